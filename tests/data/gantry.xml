<!-- A ball on three slides. It plans in moments, and has far too much room for a search to exhaust. -->
<mujoco model="gantry">
  <option gravity="0 0 0"/>
  <default>
    <joint type="slide" range="-20 20" actuatorfrcrange="-50 50" damping="1"/>
  </default>
  <worldbody>
    <body name="carriage">
      <joint name="x" axis="1 0 0"/>
      <joint name="y" axis="0 1 0"/>
      <joint name="z" axis="0 0 1"/>
      <geom type="sphere" size="0.05" mass="1"/>
    </body>
  </worldbody>
</mujoco>
