<?xml version="1.0"?>
<!-- examples/robots/gen3.xml as a URDF, with a cylinder for each link. It stands in for Kinova's file in the tutorial's
     test, so it has the same names, and likewise lacks rotor inertia, friction and acceleration limits. -->
<robot name="gen3">
  <link name="base_link">
    <collision><origin xyz="0 0 0.0855"/><geometry><cylinder radius="0.046" length="0.079"/></geometry></collision>
  </link>
  <link name="shoulder_link">
    <inertial>
      <origin xyz="-2.3e-5 -0.010364 -0.07336"/><mass value="1.3773"/>
      <inertia ixx="0.00457" iyy="0.004831" izz="0.001409" ixy="1e-6" ixz="2e-6" iyz="0.000448"/>
    </inertial>
    <collision><origin xyz="0 -0.0015 -0.089"/><geometry><cylinder radius="0.046" length="0.078"/></geometry></collision>
  </link>
  <joint name="joint_1" type="continuous">
    <parent link="base_link"/><child link="shoulder_link"/>
    <origin xyz="0 0 0.15643" rpy="3.141593 0 0"/>
    <axis xyz="0 0 1"/><limit effort="39" velocity="1.3963"/>
  </joint>
  <link name="half_arm_1_link">
    <inertial>
      <origin xyz="-4.4e-5 -0.09958 -0.013278"/><mass value="1.1636"/>
      <inertia ixx="0.011088" iyy="0.001072" izz="0.011255" ixy="5e-6" ixz="0" iyz="-0.000691"/>
    </inertial>
    <collision><origin xyz="0 -0.09 -0.0075" rpy="1.5708 0 0"/><geometry><cylinder radius="0.046" length="0.180"/></geometry></collision>
  </link>
  <joint name="joint_2" type="revolute">
    <parent link="shoulder_link"/><child link="half_arm_1_link"/>
    <origin xyz="0 0.005375 -0.12838" rpy="1.570796 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-2.24" upper="2.24" effort="39" velocity="1.3963"/>
  </joint>
  <link name="half_arm_2_link">
    <inertial>
      <origin xyz="-4.4e-5 -0.006641 -0.117892"/><mass value="1.1636"/>
      <inertia ixx="0.010932" iyy="0.011127" izz="0.001043" ixy="0" ixz="-7e-6" iyz="0.000606"/>
    </inertial>
    <collision><origin xyz="0 -0.0015 -0.115"/><geometry><cylinder radius="0.046" length="0.190"/></geometry></collision>
  </link>
  <joint name="joint_3" type="continuous">
    <parent link="half_arm_1_link"/><child link="half_arm_2_link"/>
    <origin xyz="0 -0.21038 -0.006375" rpy="-1.570796 0 0"/>
    <axis xyz="0 0 1"/><limit effort="39" velocity="1.3963"/>
  </joint>
  <link name="forearm_link">
    <inertial>
      <origin xyz="-1.8e-5 -0.075478 -0.015006"/><mass value="0.9302"/>
      <inertia ixx="0.008147" iyy="0.000631" izz="0.008316" ixy="-1e-6" ixz="0" iyz="-0.0005"/>
    </inertial>
    <collision><origin xyz="0 -0.0925 -0.01" rpy="1.5708 0 0"/><geometry><cylinder radius="0.04" length="0.185"/></geometry></collision>
  </link>
  <joint name="joint_4" type="revolute">
    <parent link="half_arm_2_link"/><child link="forearm_link"/>
    <origin xyz="0 0.006375 -0.21038" rpy="1.570796 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-2.57" upper="2.57" effort="39" velocity="1.3963"/>
  </joint>
  <link name="spherical_wrist_1_link">
    <inertial>
      <origin xyz="1e-6 -0.009432 -0.063883"/><mass value="0.6781"/>
      <inertia ixx="0.001596" iyy="0.001607" izz="0.000399" ixy="0" ixz="0" iyz="0.000256"/>
    </inertial>
    <collision><origin xyz="0 -0.0075 -0.068"/><geometry><cylinder radius="0.036" length="0.077"/></geometry></collision>
  </link>
  <joint name="joint_5" type="continuous">
    <parent link="forearm_link"/><child link="spherical_wrist_1_link"/>
    <origin xyz="0 -0.20843 -0.006375" rpy="-1.570796 0 0"/>
    <axis xyz="0 0 1"/><limit effort="9" velocity="1.2218"/>
  </joint>
  <link name="spherical_wrist_2_link">
    <inertial>
      <origin xyz="1e-6 -0.045483 -0.00965"/><mass value="0.6781"/>
      <inertia ixx="0.001641" iyy="0.00041" izz="0.001641" ixy="0" ixz="0" iyz="-0.000278"/>
    </inertial>
    <collision><origin xyz="0 -0.0425 -0.0075" rpy="1.5708 0 0"/><geometry><cylinder radius="0.036" length="0.086"/></geometry></collision>
  </link>
  <joint name="joint_6" type="revolute">
    <parent link="spherical_wrist_1_link"/><child link="spherical_wrist_2_link"/>
    <origin xyz="0 0.00017505 -0.10593" rpy="1.570796 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-2.09" upper="2.09" effort="9" velocity="1.2218"/>
  </joint>
  <link name="bracelet_link">
    <inertial>
      <origin xyz="-0.000281 -0.011402 -0.029798"/><mass value="0.5"/>
      <inertia ixx="0.000587" iyy="0.000369" izz="0.000609" ixy="3e-6" ixz="3e-6" iyz="0.000118"/>
    </inertial>
    <collision><origin xyz="0 0 -0.026"/><geometry><sphere radius="0.038"/></geometry></collision>
  </link>
  <joint name="joint_7" type="continuous">
    <parent link="spherical_wrist_2_link"/><child link="bracelet_link"/>
    <origin xyz="0 -0.10593 -0.00017505" rpy="-1.570796 0 0"/>
    <axis xyz="0 0 1"/><limit effort="9" velocity="1.2218"/>
  </joint>
  <link name="end_effector_link"/>
  <joint name="end_effector" type="fixed">
    <parent link="bracelet_link"/><child link="end_effector_link"/>
    <origin xyz="0 0 -0.061525" rpy="3.141593 0 0"/>
  </joint>
</robot>
