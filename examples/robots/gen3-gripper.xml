<!-- Kinova Gen3, 7 joints: the frames, inertias and ranges of Kinova's published description, with capsules for links.
     The arm is that of gen3.xml. MJCF cannot add a body to a link of a model that it includes, so it is repeated here.
     The gripper is a parallel one of 0.9 kg that opens to 140 mm. Its "tool" site is 0.12 m beyond the flange, between
     the fingers, which close along y. Each finger's joint is its distance from the middle. -->
<mujoco model="gen3-gripper">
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
        <inertial mass="1.3773" pos="-2.3e-5 -0.010364 -0.07336" fullinertia="0.00457 0.004831 0.001409 1e-6 2e-6 0.000448"/>
        <geom size="0.046" fromto="0 0 -0.05 0 -0.003 -0.128"/>
        <body name="half_arm_1_link" pos="0 0.005375 -0.12838" quat="1 1 0 0">
          <joint name="joint_2" range="-2.24 2.24" armature="0.4" damping="1"/>
          <inertial mass="1.1636" pos="-4.4e-5 -0.09958 -0.013278" fullinertia="0.011088 0.001072 0.011255 5e-6 0 -0.000691"/>
          <geom size="0.046" fromto="0 0 -0.009 0 -0.18 -0.006"/>
          <body name="half_arm_2_link" pos="0 -0.21038 -0.006375" quat="1 -1 0 0">
            <joint name="joint_3" armature="0.4" damping="1"/>
            <inertial mass="1.1636" pos="-4.4e-5 -0.006641 -0.117892" fullinertia="0.010932 0.011127 0.001043 0 -7e-6 0.000606"/>
            <geom size="0.046" fromto="0 0 -0.02 0 -0.003 -0.21"/>
            <body name="forearm_link" pos="0 0.006375 -0.21038" quat="1 1 0 0">
              <joint name="joint_4" range="-2.57 2.57" armature="0.4" damping="1"/>
              <inertial mass="0.9302" pos="-1.8e-5 -0.075478 -0.015006" fullinertia="0.008147 0.000631 0.008316 -1e-6 0 -0.0005"/>
              <geom size="0.04" fromto="0 0 -0.014 0 -0.185 -0.006"/>
              <body name="spherical_wrist_1_link" pos="0 -0.20843 -0.006375" quat="1 -1 0 0">
                <joint name="joint_5" armature="0.22" damping="1"/>
                <inertial mass="0.6781" pos="1e-6 -0.009432 -0.063883" fullinertia="0.001596 0.001607 0.000399 0 0 0.000256"/>
                <geom size="0.036" fromto="0 0 -0.03 0 -0.015 -0.106"/>
                <body name="spherical_wrist_2_link" pos="0 0.00017505 -0.10593" quat="1 1 0 0">
                  <joint name="joint_6" range="-2.09 2.09" armature="0.22" damping="1"/>
                  <inertial mass="0.6781" pos="1e-6 -0.045483 -0.00965" fullinertia="0.001641 0.00041 0.001641 0 0 -0.000278"/>
                  <geom size="0.036" fromto="0 0 -0.015 0 -0.085 0"/>
                  <body name="bracelet_link" pos="0 -0.10593 -0.00017505" quat="1 -1 0 0">
                    <joint name="joint_7" armature="0.22" damping="1"/>
                    <inertial mass="0.5" pos="-0.000281 -0.011402 -0.029798" fullinertia="0.000587 0.000369 0.000609 3e-6 3e-6 0.000118"/>
                    <geom type="sphere" size="0.038" pos="0 0 -0.026"/>
                    <body name="end_effector_link" pos="0 0 -0.061525" quat="0 1 0 0">
                      <body name="gripper">
                        <inertial mass="0.8" pos="0 0 0.03" diaginertia="0.0014 0.0005 0.0014"/>
                        <geom size="0.025" fromto="0 -0.055 0.025 0 0.055 0.025" rgba="0.25 0.25 0.28 1"/>
                        <site name="tool" pos="0 0 0.12"/>
                        <body name="left_finger" pos="0 0.008 0.09">
                          <joint name="left_finger_joint" type="slide" axis="0 1 0" range="0 0.07"/>
                          <inertial mass="0.05" pos="0 0 0" diaginertia="4e-5 4e-5 2e-6"/>
                          <geom size="0.008" fromto="0 0 -0.045 0 0 0.04" rgba="0.25 0.25 0.28 1"/>
                        </body>
                        <body name="right_finger" pos="0 -0.008 0.09">
                          <joint name="right_finger_joint" type="slide" axis="0 -1 0" range="0 0.07"/>
                          <inertial mass="0.05" pos="0 0 0" diaginertia="4e-5 4e-5 2e-6"/>
                          <geom size="0.008" fromto="0 0 -0.045 0 0 0.04" rgba="0.25 0.25 0.28 1"/>
                        </body>
                      </body>
                    </body>
                  </body>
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
    <motor joint="joint_4" ctrlrange="-39 39"/>
    <motor joint="joint_5" ctrlrange="-9 9"/>
    <motor joint="joint_6" ctrlrange="-9 9"/>
    <motor joint="joint_7" ctrlrange="-9 9"/>
  </actuator>
</mujoco>
