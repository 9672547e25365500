<?xml version="1.0"?>
<!-- A parallel-jaw gripper for any flange, facing along z. The fingers open along y to 0.09 m, and press with up to 60 N
     each. `tcp` is between their tips, 0.125 m from the flange. -->
<robot name="gripper">
  <material name="steel"><color rgba="0.78 0.8 0.83 1"/></material>
  <material name="dark"><color rgba="0.14 0.15 0.17 1"/></material>
  <link name="palm">
    <inertial><origin xyz="0 0 0.032"/><mass value="0.5"/>
      <inertia ixx="6e-4" iyy="2.5e-4" izz="5.5e-4" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.01"/>
      <geometry><cylinder radius="0.031" length="0.02"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.04"/>
      <geometry><box size="0.045 0.115 0.04"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 0.04"/>
      <geometry><box size="0.045 0.115 0.04"/></geometry></collision>
  </link>
  <joint name="finger" type="prismatic">
    <parent link="palm"/><child link="left_finger"/><origin xyz="0 0 0.06"/>
    <axis xyz="0 1 0"/><limit lower="0" upper="0.045" effort="120" velocity="0.1"/>
    <dynamics damping="5"/>
  </joint>
  <link name="left_finger">
    <inertial><origin xyz="0 0.005 0.0375"/><mass value="0.05"/>
      <inertia ixx="2.4e-5" iyy="2.5e-5" izz="2.1e-6" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0.005 0.0375"/>
      <geometry><box size="0.02 0.01 0.075"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0.005 0.0375"/>
      <geometry><box size="0.02 0.01 0.075"/></geometry></collision>
  </link>
  <joint name="other_finger" type="prismatic">
    <parent link="palm"/><child link="right_finger"/><origin xyz="0 0 0.06"/>
    <axis xyz="0 -1 0"/><limit lower="0" upper="0.045" effort="120" velocity="0.1"/>
    <mimic joint="finger"/>
  </joint>
  <link name="right_finger">
    <inertial><origin xyz="0 -0.005 0.0375"/><mass value="0.05"/>
      <inertia ixx="2.4e-5" iyy="2.5e-5" izz="2.1e-6" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 -0.005 0.0375"/>
      <geometry><box size="0.02 0.01 0.075"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 -0.005 0.0375"/>
      <geometry><box size="0.02 0.01 0.075"/></geometry></collision>
  </link>
  <joint name="tcp_joint" type="fixed">
    <parent link="palm"/><child link="tcp"/><origin xyz="0 0 0.125"/>
  </joint>
  <link name="tcp"/>
</robot>
