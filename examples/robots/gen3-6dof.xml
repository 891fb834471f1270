<!-- Kinova Gen3, 6 joints: the frames, inertias and ranges of Kinova's published description, with capsules for links. -->
<mujoco model="gen3-6dof">
  <compiler angle="radian"/>
  <option timestep="0.002" integrator="implicitfast" cone="elliptic"/>
  <default>
    <geom type="capsule" rgba="0.8 0.8 0.83 1"/>
  </default>
  <worldbody>
    <body name="base_link">
      <geom size="0.046" fromto="0 0 0.046 0 0 0.125"/>
      <body name="shoulder_link" pos="0 0 0.15643" quat="0 1 0 0">
        <joint name="joint_1" armature="0.4" damping="1"/>
        <inertial mass="1.377" pos="-2.3e-5 -0.010364 -0.07336" fullinertia="0.00457 0.004831 0.001409 1e-6 2e-6 0.000448"/>
        <geom size="0.046" fromto="0 0 -0.05 0 -0.003 -0.128"/>
        <body name="bicep_link" pos="0 0.005375 -0.12838" quat="1 1 0 0">
          <joint name="joint_2" range="-2.24 2.24" armature="0.4" damping="1"/>
          <inertial mass="1.262" pos="3.5e-5 -0.208207 -0.01889" fullinertia="0.046752 0.00085 0.047188 -9e-6 0 -9.8e-5"/>
          <geom size="0.046" fromto="0 0 -0.019 0 -0.41 -0.019"/>
          <body name="forearm_link" pos="0 -0.41 0" quat="0 1 0 0">
            <joint name="joint_3" range="-2.57 2.57" armature="0.4" damping="1"/>
            <inertial mass="0.93" pos="1.8e-5 0.076168 -0.01397" fullinertia="0.008292 0.000628 0.008464 -1e-6 0 0.000432"/>
            <geom size="0.04" fromto="0 0 -0.014 0 0.185 -0.006"/>
            <body name="spherical_wrist_1_link" pos="0 0.20843 -0.006375" quat="1 1 0 0">
              <joint name="joint_4" armature="0.22" damping="1"/>
              <inertial mass="0.678" pos="-1e-6 0.008486 -0.062937" fullinertia="0.001645 0.001666 0.000389 0 0 -0.000234"/>
              <geom size="0.036" fromto="0 0 -0.03 0 0.015 -0.106"/>
              <body name="spherical_wrist_2_link" pos="0 -0.00017505 -0.10593" quat="1 -1 0 0">
                <joint name="joint_5" range="-2.09 2.09" armature="0.22" damping="1"/>
                <inertial mass="0.678" pos="-1e-6 0.046429 -0.008704" fullinertia="0.001685 0.0004 0.001696 0 0 0.000255"/>
                <geom size="0.036" fromto="0 0 -0.015 0 0.085 0"/>
                <body name="bracelet_link" pos="0 0.10593 -0.00017505" quat="1 1 0 0">
                  <joint name="joint_6" armature="0.22" damping="1"/>
                  <inertial mass="0.5" pos="0.000281 0.011402 -0.029798" fullinertia="0.000587 0.000369 0.000609 3e-6 3e-6 -0.000118"/>
                  <geom type="sphere" size="0.038" pos="0 0 -0.026"/>
                  <body name="end_effector_link" pos="0 0 -0.061525" quat="0 0 1 0"/>
                </body>
              </body>
            </body>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator>
    <motor joint="joint_1" ctrlrange="-39 39"/>
    <motor joint="joint_2" ctrlrange="-39 39"/>
    <motor joint="joint_3" ctrlrange="-39 39"/>
    <motor joint="joint_4" ctrlrange="-9 9"/>
    <motor joint="joint_5" ctrlrange="-9 9"/>
    <motor joint="joint_6" ctrlrange="-9 9"/>
  </actuator>
</mujoco>
