<?xml version="1.0"?>
<!-- A peg 0.5 m long on its x axis. The stripe shows its roll. -->
<robot name="peg">
  <material name="dark"><color rgba="0.14 0.15 0.17 1"/></material>
  <material name="orange"><color rgba="0.85 0.45 0.2 1"/></material>
  <link name="peg">
    <inertial><origin xyz="0 0 0"/><mass value="1"/>
      <inertia ixx="0.00167" iyy="0.0217" izz="0.0217" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0"/>
      <geometry><box size="0.5 0.1 0.1"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.05"/>
      <geometry><box size="0.4 0.02 0.002"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 0"/>
      <geometry><box size="0.5 0.1 0.1"/></geometry></collision>
  </link>
</robot>
