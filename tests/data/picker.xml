<!-- A carriage that slides in the x-z plane, with one long finger that hangs beside its rail. Its joints are its position. -->
<mujoco model="picker">
  <option timestep="0.002" integrator="implicitfast" cone="elliptic"/>
  <default>
    <joint type="slide" actuatorfrcrange="-60 60" damping="1"/>
  </default>
  <worldbody>
    <body name="carriage">
      <joint name="x" axis="1 0 0" range="-0.2 1.2"/>
      <joint name="z" axis="0 0 1" range="0 0.6"/>
      <geom type="sphere" size="0.03" mass="1"/>
      <site name="tool"/>
      <body name="finger" pos="0 0 -0.07">
        <joint name="finger" axis="0 1 0" range="0 0.07"/>
        <geom type="capsule" size="0.005" fromto="0 0 0 0 0 -0.18" mass="0.01"/>
      </body>
    </body>
  </worldbody>
</mujoco>
