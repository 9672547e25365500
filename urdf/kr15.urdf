<?xml version="1.0"?>
<!--
  A KUKA KR 15 that carries a small checkerboard, drawn from boxes, cylinders and spheres.

  The joints have KUKA's signs, and at zero the arm lies stretched out along x. The link lengths are those with which
  the joint offset of Marshall's "Multi-Camera Uncalibrated Visual Servoing" moves the board as section 6.2.1.1 says.
  The speeds of the first and last joints are from there too. The shapes, masses and other limits are our estimates.

  The link "checkerboard" is at the middle of the board, with x out of its face. The features are at y = +-40.5 mm and
  z = +-26 mm, and the plate stops just short of them, so that they can be seen from behind.
-->
<robot name="kr15">
  <material name="orange"><color rgba="0.95 0.42 0.06 1"/></material>
  <material name="graphite"><color rgba="0.13 0.14 0.15 1"/></material>
  <material name="steel"><color rgba="0.68 0.7 0.73 1"/></material>
  <material name="paper"><color rgba="0.97 0.97 0.95 1"/></material>

  <link name="base_link">
    <inertial>
      <origin xyz="0 0 0.12"/><mass value="60"/>
      <inertia ixx="1.4" iyy="1.4" izz="2" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.02"/>
      <geometry><box size="0.52 0.52 0.04"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.07"/>
      <geometry><cylinder radius="0.235" length="0.06"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.18"/>
      <geometry><cylinder radius="0.2" length="0.2"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.29"/>
      <geometry><cylinder radius="0.215" length="0.02"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.23 0 0.13"/>
      <geometry><box size="0.12 0.22 0.14"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.22 0.22 0.047"/>
      <geometry><cylinder radius="0.016" length="0.014"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.22 -0.22 0.047"/>
      <geometry><cylinder radius="0.016" length="0.014"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.22 0.22 0.047"/>
      <geometry><cylinder radius="0.016" length="0.014"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.22 -0.22 0.047"/>
      <geometry><cylinder radius="0.016" length="0.014"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0 0.02"/>
      <geometry><box size="0.52 0.52 0.04"/></geometry></collision>
    <collision><origin xyz="0 0 0.18"/>
      <geometry><cylinder radius="0.2" length="0.2"/></geometry></collision>
  </link>

  <joint name="joint_a1" type="revolute">
    <parent link="base_link"/><child link="link_1"/>
    <origin xyz="0 0 0.3"/>
    <axis xyz="0 0 -1"/>
    <limit lower="-3.2289" upper="3.2289" velocity="2.7227" effort="1500"/>
  </joint>
  <link name="link_1">
    <inertial>
      <origin xyz="0.12 0 0.2"/><mass value="65"/>
      <inertia ixx="1.4" iyy="2.2" izz="1.8" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.21" length="0.1"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0.17 -0.03 0.215" rpy="0 -0.896 0"/>
      <geometry><box size="0.42 0.2 0.25"/></geometry><material name="orange"/></visual>
    <!-- The shoulder, and the motors of the first two joints. -->
    <visual><origin xyz="0.3 -0.03 0.375" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.15" length="0.22"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0.3 0.085 0.375" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.125" length="0.01"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.3 -0.15 0.375" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.095" length="0.02"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.3 -0.25 0.375"/>
      <geometry><box size="0.12 0.18 0.12"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.3 -0.355 0.375" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.03"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.125 0 0.2"/>
      <geometry><box size="0.11 0.11 0.2"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.125 0 0.315"/>
      <geometry><cylinder radius="0.042" length="0.03"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="0 0 0.05"/>
      <geometry><cylinder radius="0.21" length="0.1"/></geometry></collision>
    <collision><origin xyz="0.17 -0.03 0.215" rpy="0 -0.896 0"/>
      <geometry><box size="0.42 0.2 0.25"/></geometry></collision>
    <collision><origin xyz="0.3 -0.03 0.375" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.15" length="0.22"/></geometry></collision>
  </link>

  <joint name="joint_a2" type="revolute">
    <parent link="link_1"/><child link="link_2"/>
    <origin xyz="0.3 0 0.375"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.5307" upper="0.4363" velocity="2.7227" effort="2000"/>
  </joint>
  <link name="link_2">
    <inertial>
      <origin xyz="0.29 0.15 0"/><mass value="35"/>
      <inertia ixx="0.12" iyy="2" izz="1.9" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0.15 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.14" length="0.12"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0.215 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.09" length="0.01"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.325 0.15 0"/>
      <geometry><box size="0.65 0.09 0.15"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0.16 0.15 0"/>
      <geometry><box size="0.32 0.1 0.19"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0.4 0.196 0"/>
      <geometry><box size="0.24 0.004 0.05"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.65 0.15 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.105" length="0.11"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0.65 0.21 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.065" length="0.01"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="0 0.15 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.14" length="0.12"/></geometry></collision>
    <collision><origin xyz="0.325 0.15 0"/>
      <geometry><box size="0.65 0.09 0.15"/></geometry></collision>
    <collision><origin xyz="0.65 0.15 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.105" length="0.11"/></geometry></collision>
  </link>

  <joint name="joint_a3" type="revolute">
    <parent link="link_2"/><child link="link_3"/>
    <origin xyz="0.65 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.0944" upper="2.7925" velocity="2.7227" effort="1000"/>
  </joint>
  <link name="link_3">
    <inertial>
      <origin xyz="0.05 0 0.11"/><mass value="35"/>
      <inertia ixx="0.19" iyy="1.5" izz="1.5" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.105" length="0.17"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0.09 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.09" length="0.01"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 -0.16 0"/>
      <geometry><box size="0.1 0.15 0.1"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.01 0 0.125"/>
      <geometry><box size="0.24 0.16 0.23"/></geometry><material name="orange"/></visual>
    <!-- The forearm, with the three motors of the wrist behind it. -->
    <visual><origin xyz="0.18 0 0.155" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.075" length="0.1"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0.33 0 0.155" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.058" length="0.2"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0.435 0 0.155" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.061" length="0.01"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.19 0.04 0.125" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.034" length="0.16"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.19 -0.04 0.125" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.034" length="0.16"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.19 0 0.195" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.034" length="0.16"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.105" length="0.17"/></geometry></collision>
    <collision><origin xyz="0.01 0 0.125"/>
      <geometry><box size="0.24 0.16 0.23"/></geometry></collision>
    <collision><origin xyz="0.33 0 0.155" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.058" length="0.2"/></geometry></collision>
  </link>

  <joint name="joint_a4" type="revolute">
    <parent link="link_3"/><child link="link_4"/>
    <origin xyz="0.6 0 0.155"/>
    <axis xyz="-1 0 0"/>
    <limit lower="-6.1087" upper="6.1087" velocity="5.7596" effort="150"/>
  </joint>
  <link name="link_4">
    <inertial>
      <origin xyz="-0.08 0 0"/><mass value="5"/>
      <inertia ixx="0.0092" iyy="0.021" izz="0.022" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="-0.115 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.055" length="0.09"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="-0.045 0.042 0"/>
      <geometry><box size="0.09 0.02 0.07"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0.043 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.042" length="0.022"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0.056 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.026" length="0.004"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.045 -0.042 0"/>
      <geometry><box size="0.09 0.02 0.07"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 -0.043 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.042" length="0.022"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 -0.056 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.026" length="0.004"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="-0.115 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.055" length="0.09"/></geometry></collision>
  </link>

  <joint name="joint_a5" type="revolute">
    <parent link="link_4"/><child link="link_5"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.3562" upper="2.3562" velocity="5.7596" effort="150"/>
  </joint>
  <link name="link_5">
    <inertial>
      <origin xyz="0.025 0 0"/><mass value="2"/>
      <inertia ixx="0.0017" iyy="0.0035" izz="0.003" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.039" length="0.062"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0.045 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.03" length="0.07"/></geometry><material name="orange"/></visual>
    <collision><origin xyz="0 0 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.039" length="0.062"/></geometry></collision>
    <collision><origin xyz="0.045 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.03" length="0.07"/></geometry></collision>
  </link>

  <joint name="joint_a6" type="revolute">
    <parent link="link_5"/><child link="link_6"/>
    <origin xyz="0 0 0"/>
    <axis xyz="-1 0 0"/>
    <limit lower="-6.1087" upper="6.1087" velocity="10.6291" effort="80"/>
  </joint>
  <link name="link_6">
    <inertial>
      <origin xyz="0.09 0 0"/><mass value="0.4"/>
      <inertia ixx="0.00017" iyy="0.00011" izz="0.00011" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.084 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.027" length="0.008"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.094 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.025" length="0.012"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.124 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.006" length="0.048"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0.094 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.025" length="0.012"/></geometry></collision>
  </link>

  <joint name="joint_checkerboard" type="fixed">
    <parent link="link_6"/><child link="checkerboard"/>
    <origin xyz="0.15 0 0"/>
  </joint>
  <link name="checkerboard">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.05"/>
      <inertia ixx="3.7e-05" iyy="1e-05" izz="2.7e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="-0.001 -0.026 -0.01225"/>
      <geometry><box size="0.002 0.026 0.0245"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.001 -0.026 0.01225"/>
      <geometry><box size="0.002 0.026 0.0245"/></geometry><material name="paper"/></visual>
    <visual><origin xyz="-0.001 0 -0.01225"/>
      <geometry><box size="0.002 0.026 0.0245"/></geometry><material name="paper"/></visual>
    <visual><origin xyz="-0.001 0 0.01225"/>
      <geometry><box size="0.002 0.026 0.0245"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.001 0.026 -0.01225"/>
      <geometry><box size="0.002 0.026 0.0245"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="-0.001 0.026 0.01225"/>
      <geometry><box size="0.002 0.026 0.0245"/></geometry><material name="paper"/></visual>
  </link>
</robot>
