<?xml version="1.0"?>
<!-- A gripping pad for a flange, facing along z. `plunger` is its spring, 60 N over the robot's `compliance`. With `tilt_x`
     and `tilt_y` passive, the pad lies flat on what it touches. Its face is 0.06 m from the flange. -->
<robot name="pad">
  <material name="steel"><color rgba="0.78 0.8 0.83 1"/></material>
  <material name="dark"><color rgba="0.14 0.15 0.17 1"/></material>
  <link name="mount">
    <inertial><origin xyz="0 0 0.01"/><mass value="0.1"/>
      <inertia ixx="3e-5" iyy="3e-5" izz="3e-5" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.012"/>
      <geometry><cylinder radius="0.024" length="0.024"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="plunger" type="prismatic">
    <parent link="mount"/><child link="rod"/><origin xyz="0 0 0.05"/>
    <axis xyz="0 0 1"/><limit lower="-0.02" upper="0.02" effort="60" velocity="1"/>
    <dynamics damping="20"/>
  </joint>
  <link name="rod">
    <inertial><origin xyz="0 0 0"/><mass value="0.05"/>
      <inertia ixx="2e-5" iyy="2e-5" izz="2e-5" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 -0.02"/>
      <geometry><cylinder radius="0.008" length="0.04"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="tilt_x" type="revolute">
    <parent link="rod"/><child link="cross"/><origin xyz="0 0 0"/>
    <axis xyz="1 0 0"/><limit lower="-0.5" upper="0.5" effort="1" velocity="10"/>
    <dynamics damping="0.002" friction="0.0005"/>
  </joint>
  <link name="cross">
    <inertial><origin xyz="0 0 0"/><mass value="0.01"/>
      <inertia ixx="1e-5" iyy="1e-5" izz="1e-5" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0"/>
      <geometry><sphere radius="0.009"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="tilt_y" type="revolute">
    <parent link="cross"/><child link="pad"/><origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/><limit lower="-0.5" upper="0.5" effort="1" velocity="10"/>
    <dynamics damping="0.002" friction="0.0005"/>
  </joint>
  <link name="pad">
    <inertial><origin xyz="0 0 0"/><mass value="0.05"/>
      <inertia ixx="2e-5" iyy="2e-5" izz="2e-5" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.007"/>
      <geometry><box size="0.05 0.05 0.006"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 0.005"/>
      <geometry><box size="0.05 0.05 0.01"/></geometry></collision>
  </link>
</robot>
