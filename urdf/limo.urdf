<?xml version="1.0"?>
<!--
  The AgileX LIMO rover in its four-wheel skid-steer mode, drawn from boxes, cylinders and spheres.

  Names, joint frames, wheel sizes and masses are AgileX's figures, from limo_description in
  github.com/agilexrobotics/limo_ros (BSD-3-Clause), so a scenario runs on this file or on theirs. The shapes are ours,
  and the inertias are those of uniform solids. The deck is z = 0.04 in base_link, from x = -0.13 to 0.05, and nothing
  stands above it.
-->
<robot name="limo">
  <material name="shell"><color rgba="0.93 0.94 0.95 1"/></material>
  <material name="graphite"><color rgba="0.17 0.18 0.2 1"/></material>
  <material name="rubber"><color rgba="0.07 0.07 0.08 1"/></material>
  <material name="accent"><color rgba="0.1 0.55 0.85 1"/></material>
  <material name="steel"><color rgba="0.68 0.7 0.73 1"/></material>
  <material name="headlight"><color rgba="1 0.95 0.7 1"/></material>
  <material name="tail_light"><color rgba="0.9 0.1 0.1 1"/></material>

  <link name="base_footprint"/>

  <joint name="base_joint" type="fixed">
    <parent link="base_footprint"/><child link="base_link"/>
    <origin xyz="0 0 0.15"/>
  </joint>
  <link name="base_link">
    <!-- The chassis and its bumpers. -->
    <visual><origin xyz="0 0 -0.094"/>
      <geometry><box size="0.28 0.116 0.056"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.14 0 -0.098" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.021" length="0.112"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.14 0 -0.098" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.021" length="0.112"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 -0.056"/>
      <geometry><box size="0.3 0.124 0.02"/></geometry><material name="shell"/></visual>
    <!-- The body, deck and camera head. -->
    <visual><origin xyz="-0.04 0 -0.006"/>
      <geometry><box size="0.19 0.13 0.08"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.04 0 0.037"/>
      <geometry><box size="0.18 0.12 0.006"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.066 0 0.025"/>
      <geometry><box size="0.024 0.1 0.026"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.136 0 0.002"/>
      <geometry><box size="0.003 0.096 0.046"/></geometry><material name="rubber"/></visual>
    <!-- The left mudguard, trim and lights. -->
    <visual><origin xyz="0 0.085 -0.0435"/>
      <geometry><box size="0.25 0.054 0.005"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.139 0.085 -0.0525" rpy="0 0.58 0"/>
      <geometry><box size="0.035 0.054 0.005"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.139 0.085 -0.0525" rpy="0 -0.58 0"/>
      <geometry><box size="0.035 0.054 0.005"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0.075 -0.07"/>
      <geometry><box size="0.08 0.04 0.048"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.04 0.065 0.016"/>
      <geometry><box size="0.17 0.002 0.008"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.04 0.065 -0.014"/>
      <geometry><box size="0.11 0.002 0.024"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.15 0.04 -0.056"/>
      <geometry><box size="0.004 0.03 0.01"/></geometry><material name="headlight"/></visual>
    <visual><origin xyz="-0.15 0.04 -0.056"/>
      <geometry><box size="0.004 0.03 0.01"/></geometry><material name="tail_light"/></visual>
    <!-- The right mudguard, trim and lights. -->
    <visual><origin xyz="0 -0.085 -0.0435"/>
      <geometry><box size="0.25 0.054 0.005"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.139 -0.085 -0.0525" rpy="0 0.58 0"/>
      <geometry><box size="0.035 0.054 0.005"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="-0.139 -0.085 -0.0525" rpy="0 -0.58 0"/>
      <geometry><box size="0.035 0.054 0.005"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 -0.075 -0.07"/>
      <geometry><box size="0.08 0.04 0.048"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.04 -0.065 0.016"/>
      <geometry><box size="0.17 0.002 0.008"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.04 -0.065 -0.014"/>
      <geometry><box size="0.11 0.002 0.024"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.15 -0.04 -0.056"/>
      <geometry><box size="0.004 0.03 0.01"/></geometry><material name="headlight"/></visual>
    <visual><origin xyz="-0.15 -0.04 -0.056"/>
      <geometry><box size="0.004 0.03 0.01"/></geometry><material name="tail_light"/></visual>
    <collision><origin xyz="0 0 -0.084"/>
      <geometry><box size="0.3 0.12 0.076"/></geometry></collision>
    <collision><origin xyz="-0.04 0 -0.003"/>
      <geometry><box size="0.19 0.13 0.086"/></geometry></collision>
  </link>

  <joint name="inertial_joint" type="fixed">
    <parent link="base_link"/><child link="inertial_link"/>
  </joint>
  <link name="inertial_link">
    <inertial>
      <origin xyz="0 0 -0.05"/><mass value="2.1557"/>
      <inertia ixx="0.0076" iyy="0.0187" izz="0.0171" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="laser_joint" type="fixed">
    <parent link="base_link"/><child link="laser_link"/>
    <origin xyz="0.103 0 -0.034"/>
  </joint>
  <link name="laser_link">
    <inertial>
      <mass value="0.1"/>
      <inertia ixx="3e-05" iyy="3e-05" izz="5e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.007"/>
      <geometry><cylinder radius="0.032" length="0.01"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 -0.0005"/>
      <geometry><cylinder radius="0.029" length="0.003"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0 0.0075"/>
      <geometry><cylinder radius="0.027" length="0.013"/></geometry><material name="rubber"/></visual>
    <collision><origin xyz="0 0 0.001"/>
      <geometry><cylinder radius="0.032" length="0.026"/></geometry></collision>
  </link>

  <joint name="depth_camera_joint" type="fixed">
    <parent link="base_link"/><child link="depth_camera_link"/>
    <origin xyz="0.084 0 0.03"/>
  </joint>
  <link name="depth_camera_link">
    <inertial>
      <mass value="0.1"/>
      <inertia ixx="3.2e-05" iyy="5e-06" izz="3.3e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <geometry><box size="0.02 0.06 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0.0105 0.018 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.005" length="0.001"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.0105 -0.018 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.005" length="0.001"/></geometry><material name="accent"/></visual>
    <collision>
      <geometry><box size="0.02 0.06 0.015"/></geometry></collision>
  </link>

  <joint name="depth_camera_to_camera_joint" type="fixed">
    <parent link="depth_camera_link"/><child link="depth_link"/>
    <origin rpy="-1.570795 0 -1.570795"/>
  </joint>
  <link name="depth_link"/>

  <joint name="imu_joint" type="fixed">
    <parent link="base_link"/><child link="imu_link"/>
    <origin xyz="0 0 -0.1"/>
  </joint>
  <link name="imu_link">
    <inertial>
      <mass value="0.01"/>
      <inertia ixx="1e-07" iyy="1e-07" izz="1e-07" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="front_left_wheel" type="continuous">
    <parent link="base_link"/><child link="front_left_wheel_link"/>
    <origin xyz="0.1 0.065 -0.1"/>
    <axis xyz="0 1 0"/>
  </joint>
  <link name="front_left_wheel_link">
    <inertial>
      <origin xyz="0 0.0225 0"/><mass value="0.5"/>
      <inertia ixx="0.00034" iyy="0.00051" izz="0.00034" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0.0225 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry><material name="rubber"/></visual>
    <!-- Each bar is two blocks of tread. They fill the 5 mm that the maker leaves under the wheels. -->
    <visual><origin xyz="0 0.0225 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 0.5236 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 1.0472 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 1.5707963267949 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 2.0944 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 2.61799 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.019 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.029" length="0.054"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.04625 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.024" length="0.0005"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.0465 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0465 0" rpy="0 1.0472 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0465 0" rpy="0 2.0944 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0475 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.009" length="0.003"/></geometry><material name="accent"/></visual>
    <collision><origin xyz="0 0.0225 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry></collision>
  </link>

  <joint name="front_right_wheel" type="continuous">
    <parent link="base_link"/><child link="front_right_wheel_link"/>
    <origin xyz="0.1 -0.065 -0.1" rpy="3.14159 0 0"/>
    <axis xyz="0 -1 0"/>
  </joint>
  <link name="front_right_wheel_link">
    <inertial>
      <origin xyz="0 0.0225 0"/><mass value="0.5"/>
      <inertia ixx="0.00034" iyy="0.00051" izz="0.00034" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0.0225 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 0.5236 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 1.0472 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 1.5707963267949 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 2.0944 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 2.61799 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.019 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.029" length="0.054"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.04625 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.024" length="0.0005"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.0465 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0465 0" rpy="0 1.0472 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0465 0" rpy="0 2.0944 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0475 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.009" length="0.003"/></geometry><material name="accent"/></visual>
    <collision><origin xyz="0 0.0225 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry></collision>
  </link>

  <joint name="rear_left_wheel" type="continuous">
    <parent link="base_link"/><child link="rear_left_wheel_link"/>
    <origin xyz="-0.1 0.065 -0.1"/>
    <axis xyz="0 1 0"/>
  </joint>
  <link name="rear_left_wheel_link">
    <inertial>
      <origin xyz="0 0.0225 0"/><mass value="0.5"/>
      <inertia ixx="0.00034" iyy="0.00051" izz="0.00034" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0.0225 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 0.5236 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 1.0472 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 1.5707963267949 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 2.0944 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 2.61799 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.019 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.029" length="0.054"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.04625 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.024" length="0.0005"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.0465 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0465 0" rpy="0 1.0472 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0465 0" rpy="0 2.0944 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0475 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.009" length="0.003"/></geometry><material name="accent"/></visual>
    <collision><origin xyz="0 0.0225 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry></collision>
  </link>

  <joint name="rear_right_wheel" type="continuous">
    <parent link="base_link"/><child link="rear_right_wheel_link"/>
    <origin xyz="-0.1 -0.065 -0.1" rpy="3.14159 0 0"/>
    <axis xyz="0 -1 0"/>
  </joint>
  <link name="rear_right_wheel_link">
    <inertial>
      <origin xyz="0 0.0225 0"/><mass value="0.5"/>
      <inertia ixx="0.00034" iyy="0.00051" izz="0.00034" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0.0225 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 0.5236 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 1.0472 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 1.5707963267949 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 2.0944 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.0225 0" rpy="0 2.61799 0"/>
      <geometry><box size="0.098 0.041 0.015"/></geometry><material name="rubber"/></visual>
    <visual><origin xyz="0 0.019 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.029" length="0.054"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.04625 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.024" length="0.0005"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.0465 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0465 0" rpy="0 1.0472 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0465 0" rpy="0 2.0944 0"/>
      <geometry><box size="0.052 0.002 0.006"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0.0475 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.009" length="0.003"/></geometry><material name="accent"/></visual>
    <collision><origin xyz="0 0.0225 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.045"/></geometry></collision>
  </link>
</robot>
