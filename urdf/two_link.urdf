<?xml version="1.0"?>
<!-- A planar arm with two links of 0.3 m, as in Kumar, Campolo and Banavar, "Haptic-based Complementary Filter for Rigid
     Body Rotations". The paper gives no dimensions. -->
<robot name="two_link">
  <material name="steel"><color rgba="0.78 0.8 0.83 1"/></material>
  <material name="dark"><color rgba="0.14 0.15 0.17 1"/></material>
  <link name="base">
    <visual><origin xyz="0 0 -0.1"/>
      <geometry><cylinder radius="0.05" length="0.15"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="shoulder" type="revolute">
    <parent link="base"/><child link="upper"/><origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-2.8" upper="2.8" effort="40" velocity="2"/>
  </joint>
  <link name="upper">
    <inertial><origin xyz="0.15 0 0"/><mass value="1"/>
      <inertia ixx="0.0004" iyy="0.008" izz="0.008" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0.15 0 0"/>
      <geometry><box size="0.3 0.04 0.03"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.035" length="0.05"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0.15 0 0"/>
      <geometry><box size="0.24 0.04 0.03"/></geometry></collision>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="upper"/><child link="fore"/><origin xyz="0.3 0 0"/>
    <axis xyz="0 0 1"/><limit lower="-2.8" upper="2.8" effort="40" velocity="2"/>
  </joint>
  <link name="fore">
    <inertial><origin xyz="0.15 0 0"/><mass value="1"/>
      <inertia ixx="0.0004" iyy="0.008" izz="0.008" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0.15 0 0"/>
      <geometry><box size="0.3 0.04 0.03"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.035" length="0.05"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0.15 0 0"/>
      <geometry><box size="0.24 0.04 0.03"/></geometry></collision>
  </link>
  <joint name="tip_joint" type="fixed">
    <parent link="fore"/><child link="tip"/><origin xyz="0.3 0 0"/>
  </joint>
  <link name="tip">
    <visual><origin xyz="0 0 0"/>
      <geometry><sphere radius="0.03"/></geometry><material name="dark"/></visual>
  </link>
</robot>
