<?xml version="1.0"?>
<!--
  The Schunk LWA4 with an open three-finger hand, from primitive shapes. Joint frames and limits are Schunk's figures
  for the LWA4D, from schunk_modular_robotics; the masses and the hand's shape are estimates. The hand's z points out of
  the palm and its x towards the two fingers. `grasp` lies between the fingertips.
-->
<robot name="lwa4">
  <material name="steel"><color rgba="0.78 0.8 0.83 1"/></material>
  <material name="blue"><color rgba="0.05 0.3 0.6 1"/></material>
  <material name="dark"><color rgba="0.14 0.15 0.17 1"/></material>
  <link name="arm_base_link">
    <visual><origin xyz="0 0 0.013"/>
      <geometry><cylinder radius="0.11" length="0.026"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.096"/>
      <geometry><cylinder radius="0.066" length="0.14"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.083"/>
      <geometry><cylinder radius="0.066" length="0.166"/></geometry></collision>
  </link>
  <joint name="arm_1_joint" type="revolute">
    <parent link="arm_base_link"/><child link="arm_1_link"/>
    <origin xyz="0 0 0.166"/><axis xyz="0 0 1"/>
    <limit lower="-3.1216" upper="3.1216" effort="216" velocity="0.43633"/>
  </joint>
  <link name="arm_1_link">
    <inertial><origin xyz="0 0 0.12"/><mass value="4"/>
      <inertia ixx="0.02" iyy="0.02" izz="0.02" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.12"/>
      <geometry><cylinder radius="0.0446" length="0.24"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.012"/>
      <geometry><cylinder radius="0.062" length="0.024"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.24" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.062" length="0.1426"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.12"/>
      <geometry><cylinder radius="0.0446" length="0.24"/></geometry></collision>
  </link>
  <joint name="arm_2_joint" type="revolute">
    <parent link="arm_1_link"/><child link="arm_2_link"/>
    <origin xyz="0 0 0.24" rpy="-1.5707963267949 -1.5707963267949 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.12" upper="2.12" effort="216" velocity="0.43633"/>
  </joint>
  <link name="arm_2_link">
    <inertial><origin xyz="0.0886 0 0"/><mass value="3.2"/>
      <inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.0496" length="0.155"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.0279" length="0.1587"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.0886 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.052" length="0.1028"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0"/>
      <geometry><sphere radius="0.062"/></geometry></collision>
  </link>
  <joint name="arm_3_joint" type="revolute">
    <parent link="arm_2_link"/><child link="arm_3_link"/>
    <origin xyz="0 0 0" rpy="1.5707963267949 0 1.5707963267949"/><axis xyz="0 0 1"/>
    <limit lower="-3.1216" upper="3.1216" effort="81.5" velocity="0.4189"/>
  </joint>
  <link name="arm_3_link">
    <inertial><origin xyz="0 0 0.234"/><mass value="2.6"/>
      <inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.234"/>
      <geometry><cylinder radius="0.0374" length="0.188"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.152"/>
      <geometry><cylinder radius="0.052" length="0.024"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.328" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.052" length="0.1196"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.234"/>
      <geometry><cylinder radius="0.0374" length="0.188"/></geometry></collision>
  </link>
  <joint name="arm_4_joint" type="revolute">
    <parent link="arm_3_link"/><child link="arm_4_link"/>
    <origin xyz="0 0 0.328" rpy="-1.5707963267949 -1.5707963267949 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.16" upper="2.16" effort="81.5" velocity="0.4189"/>
  </joint>
  <link name="arm_4_link">
    <inertial><origin xyz="0.0806 0 0"/><mass value="2"/>
      <inertia ixx="0.005" iyy="0.005" izz="0.005" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.0416" length="0.13"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.0234" length="0.1331"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.0806 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.042" length="0.0988"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0"/>
      <geometry><sphere radius="0.052"/></geometry></collision>
  </link>
  <joint name="arm_5_joint" type="revolute">
    <parent link="arm_4_link"/><child link="arm_5_link"/>
    <origin xyz="0 0 0" rpy="1.5707963267949 0 1.5707963267949"/><axis xyz="0 0 1"/>
    <limit lower="-3.1216" upper="3.1216" effort="20.7" velocity="0.43633"/>
  </joint>
  <link name="arm_5_link">
    <inertial><origin xyz="0 0 0.2265"/><mass value="1.6"/>
      <inertia ixx="0.005" iyy="0.005" izz="0.005" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.2265"/>
      <geometry><cylinder radius="0.0302" length="0.193"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.142"/>
      <geometry><cylinder radius="0.042" length="0.024"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0.323" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.042" length="0.0966"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.2265"/>
      <geometry><cylinder radius="0.0302" length="0.193"/></geometry></collision>
  </link>
  <joint name="arm_6_joint" type="revolute">
    <parent link="arm_5_link"/><child link="arm_6_link"/>
    <origin xyz="0 0 0.323" rpy="-1.5707963267949 -1.5707963267949 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.07" upper="2.07" effort="15" velocity="1.2566"/>
  </joint>
  <link name="arm_6_link">
    <inertial><origin xyz="0.0426 0 0"/><mass value="1"/>
      <inertia ixx="0.001" iyy="0.001" izz="0.001" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.0336" length="0.105"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 0"/>
      <geometry><cylinder radius="0.0189" length="0.1075"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.0426 0 0" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.036" length="0.0348"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0"/>
      <geometry><sphere radius="0.042"/></geometry></collision>
  </link>
  <joint name="arm_7_joint" type="revolute">
    <parent link="arm_6_link"/><child link="arm_7_link"/>
    <origin xyz="0 0 0" rpy="1.5707963267949 0 1.5707963267949"/><axis xyz="0 0 1"/>
    <limit lower="-2.94" upper="2.94" effort="15" velocity="1.2566"/>
  </joint>
  <link name="arm_7_link">
    <inertial><origin xyz="0 0 0.07"/><mass value="0.2"/>
      <inertia ixx="0.0002" iyy="0.0002" izz="0.0002" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.0712"/>
      <geometry><cylinder radius="0.034" length="0.0224"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="hand_joint" type="fixed">
    <parent link="arm_7_link"/><child link="hand"/>
    <origin xyz="0 0 0.0824" rpy="0 0 3.14159265358979"/>
  </joint>
  <link name="hand">
    <inertial><origin xyz="0 0 0.03"/><mass value="1.6"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.003" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.012"/>
      <geometry><cylinder radius="0.04" length="0.024"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.04"/>
      <geometry><box size="0.11 0.11 0.036"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0 0.04"/>
      <geometry><box size="0.11 0.11 0.036"/></geometry></collision>
  </link>
  <joint name="left_joint" type="fixed">
    <parent link="hand"/><child link="left_finger"/>
    <origin xyz="0.046 -0.046 0.058"/>
  </joint>
  <link name="left_finger">
    <inertial><origin xyz="0 0 0.05"/><mass value="0.12"/>
      <inertia ixx="0.0001" iyy="0.0001" izz="0.0001" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.024"/>
      <geometry><box size="0.018 0.024 0.046"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 0 0.076"/>
      <geometry><box size="0.018 0.024 0.046"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.05" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.008" length="0.026"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0 0.05"/>
      <geometry><box size="0.018 0.024 0.1"/></geometry></collision>
  </link>
  <joint name="left_tip_joint" type="fixed">
    <parent link="left_finger"/><child link="left_tip"/>
    <origin xyz="0 0 0.09"/>
  </joint>
  <link name="left_tip"/>
  <joint name="right_joint" type="fixed">
    <parent link="hand"/><child link="right_finger"/>
    <origin xyz="0.046 0.046 0.058"/>
  </joint>
  <link name="right_finger">
    <inertial><origin xyz="0 0 0.05"/><mass value="0.12"/>
      <inertia ixx="0.0001" iyy="0.0001" izz="0.0001" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.024"/>
      <geometry><box size="0.018 0.024 0.046"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 0 0.076"/>
      <geometry><box size="0.018 0.024 0.046"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.05" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.008" length="0.026"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0 0.05"/>
      <geometry><box size="0.018 0.024 0.1"/></geometry></collision>
  </link>
  <joint name="right_tip_joint" type="fixed">
    <parent link="right_finger"/><child link="right_tip"/>
    <origin xyz="0 0 0.09"/>
  </joint>
  <link name="right_tip"/>
  <joint name="thumb_joint" type="fixed">
    <parent link="hand"/><child link="thumb_finger"/>
    <origin xyz="-0.06 0 0.058"/>
  </joint>
  <link name="thumb_finger">
    <inertial><origin xyz="0 0 0.05"/><mass value="0.12"/>
      <inertia ixx="0.0001" iyy="0.0001" izz="0.0001" ixy="0" ixz="0" iyz="0"/></inertial>
    <visual><origin xyz="0 0 0.024"/>
      <geometry><box size="0.018 0.024 0.046"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 0 0.076"/>
      <geometry><box size="0.018 0.024 0.046"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.05" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.008" length="0.026"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0 0.05"/>
      <geometry><box size="0.018 0.024 0.1"/></geometry></collision>
  </link>
  <joint name="grasp_joint" type="fixed">
    <parent link="hand"/><child link="grasp"/>
    <origin xyz="0 0 0.13"/>
  </joint>
  <link name="grasp"/>
</robot>
