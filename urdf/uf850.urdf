<?xml version="1.0"?>
<!--
  The UFactory 850, a six-joint arm with a reach of 850 mm, drawn from boxes, cylinders and spheres.

  Names, joint frames, limits, friction and (rounded) inertials are UFACTORY's figures, from xarm_description in
  github.com/xArm-Developer/xarm_ros (BSD-3-Clause), so a scenario runs on this file or on theirs. Right angles in the
  joint frames are 1.5708 because theirs are. The shapes are ours. The flange's face is z = 0 in link_eef.
-->
<robot name="uf850">
  <material name="shell"><color rgba="0.93 0.94 0.95 1"/></material>
  <material name="graphite"><color rgba="0.17 0.18 0.2 1"/></material>
  <material name="accent"><color rgba="0.1 0.55 0.85 1"/></material>
  <material name="steel"><color rgba="0.68 0.7 0.73 1"/></material>

  <link name="world"/>

  <joint name="world_joint" type="fixed">
    <parent link="world"/><child link="link_base"/>
  </joint>
  <link name="link_base">
    <inertial>
      <origin xyz="0 0 0.0857"/><mass value="2.2684"/>
      <inertia ixx="0.00639" iyy="0.00644" izz="0.00486" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.006"/>
      <geometry><cylinder radius="0.095" length="0.012"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.021"/>
      <geometry><cylinder radius="0.072" length="0.018"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.1025"/>
      <geometry><cylinder radius="0.063" length="0.145"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.18"/>
      <geometry><cylinder radius="0.0645" length="0.01"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="-0.062 0 0.06"/>
      <geometry><box size="0.02 0.05 0.035"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.059 0.059 0.0145"/>
      <geometry><cylinder radius="0.006" length="0.005"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0.059 -0.059 0.0145"/>
      <geometry><cylinder radius="0.006" length="0.005"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.059 0.059 0.0145"/>
      <geometry><cylinder radius="0.006" length="0.005"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="-0.059 -0.059 0.0145"/>
      <geometry><cylinder radius="0.006" length="0.005"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0 0.006"/>
      <geometry><cylinder radius="0.095" length="0.012"/></geometry></collision>
    <collision><origin xyz="0 0 0.0985"/>
      <geometry><cylinder radius="0.063" length="0.173"/></geometry></collision>
  </link>

  <joint name="joint1" type="revolute">
    <parent link="link_base"/><child link="link1"/>
    <origin xyz="0 0 0.364"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.14" effort="200"/>
    <dynamics damping="16.6" friction="9.6"/>
  </joint>
  <link name="link1">
    <inertial>
      <origin xyz="0 0.0138 -0.0206"/><mass value="4.807"/>
      <inertia ixx="0.022" iyy="0.0189" izz="0.01227" ixy="0" ixz="0" iyz="-0.00036"/>
    </inertial>
    <visual><origin xyz="0 0 -0.1505"/>
      <geometry><cylinder radius="0.06" length="0.057"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 -0.122"/>
      <geometry><sphere radius="0.0598"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0.0515 -0.074" rpy="0 0.62132 1.5707963267949"/>
      <geometry><cylinder radius="0.036" length="0.10823"/></geometry><material name="shell"/></visual>
    <!-- The shoulder. -->
    <visual><origin xyz="0 0.054 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.0615" length="0.008"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 0.0875 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.06" length="0.059"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0.121 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.052" length="0.008"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="0 0 -0.1245"/>
      <geometry><cylinder radius="0.06" length="0.109"/></geometry></collision>
    <collision><origin xyz="0 0.0515 -0.074" rpy="0 0.62132 1.5707963267949"/>
      <geometry><cylinder radius="0.036" length="0.10823"/></geometry></collision>
    <collision><origin xyz="0 0.0875 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.06" length="0.075"/></geometry></collision>
  </link>

  <joint name="joint2" type="revolute">
    <parent link="link1"/><child link="link2"/>
    <origin rpy="1.5708 -1.5708 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.3038346" upper="2.3038346" velocity="3.14" effort="200"/>
    <dynamics damping="12.5" friction="12.1"/>
  </joint>
  <link name="link2">
    <inertial>
      <origin xyz="0.3234 0 0.0076"/><mass value="3.28"/>
      <inertia ixx="0.00761" iyy="0.06421" izz="0.06118" ixy="0" ixz="0.00824" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.04"/>
      <geometry><cylinder radius="0.059" length="0.02"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.06" length="0.14"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.111"/>
      <geometry><cylinder radius="0.052" length="0.006"/></geometry><material name="graphite"/></visual>
    <!-- The upper arm. -->
    <visual><origin xyz="0.195 0 0.076" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.032" length="0.39"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.0725 0 0.076" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.0335" length="0.045"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.3275 0 0.076" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.0335" length="0.045"/></geometry><material name="graphite"/></visual>
    <!-- The elbow. -->
    <visual><origin xyz="0.39 0 0.0385"/>
      <geometry><cylinder radius="0.0515" length="0.007"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0.39 0 0.076"/>
      <geometry><cylinder radius="0.05" length="0.068"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.39 0 0.112"/>
      <geometry><cylinder radius="0.043" length="0.004"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="0 0 0.031"/>
      <geometry><cylinder radius="0.06" length="0.162"/></geometry></collision>
    <collision><origin xyz="0.195 0 0.076" rpy="0 1.5707963267949 0"/>
      <geometry><cylinder radius="0.033" length="0.39"/></geometry></collision>
    <collision><origin xyz="0.39 0 0.0745"/>
      <geometry><cylinder radius="0.05" length="0.079"/></geometry></collision>
  </link>

  <joint name="joint3" type="revolute">
    <parent link="link2"/><child link="link3"/>
    <origin xyz="0.39 0 0" rpy="-3.1416 0 -1.5708"/>
    <axis xyz="0 0 1"/>
    <limit lower="-4.2236968" upper="0.061087" velocity="3.14" effort="90"/>
    <dynamics damping="4" friction="5.5"/>
  </joint>
  <link name="link3">
    <inertial>
      <origin xyz="0.1288 0.1134 0.0098"/><mass value="2.237"/>
      <inertia ixx="0.00992" iyy="0.00892" izz="0.01428" ixy="-0.00514" ixz="0.00263" iyz="0.00241"/>
    </inertial>
    <visual><origin xyz="0 0 -0.025"/>
      <geometry><cylinder radius="0.049" length="0.02"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 0.0485"/>
      <geometry><cylinder radius="0.05" length="0.127"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.116"/>
      <geometry><cylinder radius="0.043" length="0.008"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0.075 0.025 0.03" rpy="0 1.93348 0.32175"/>
      <geometry><cylinder radius="0.038" length="0.16912"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.15 0.05 0"/>
      <geometry><sphere radius="0.045"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.15 0.101 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.102"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.15 0.156 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.0465" length="0.008"/></geometry><material name="accent"/></visual>
    <collision><origin xyz="0 0 0.0425"/>
      <geometry><cylinder radius="0.05" length="0.155"/></geometry></collision>
    <collision><origin xyz="0.075 0.025 0.03" rpy="0 1.93348 0.32175"/>
      <geometry><cylinder radius="0.038" length="0.16912"/></geometry></collision>
    <collision><origin xyz="0.15 0.085 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.045" length="0.15"/></geometry></collision>
  </link>

  <joint name="joint4" type="revolute">
    <parent link="link3"/><child link="link4"/>
    <origin xyz="0.15 0.426 0" rpy="-1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.14" effort="68"/>
    <dynamics damping="3.6" friction="2.2"/>
  </joint>
  <link name="link4">
    <inertial>
      <origin xyz="0 -0.0383 -0.1019"/><mass value="2.041"/>
      <inertia ixx="0.01992" iyy="0.01752" izz="0.00428" ixy="0" ixz="0" iyz="0.00588"/>
    </inertial>
    <visual><origin xyz="0 0 -0.256"/>
      <geometry><cylinder radius="0.044" length="0.02"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 -0.2155"/>
      <geometry><cylinder radius="0.045" length="0.061"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 -0.185"/>
      <geometry><sphere radius="0.045"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 -0.0415 -0.14" rpy="0 0.74496 -1.5707963267949"/>
      <geometry><cylinder radius="0.028" length="0.12243"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 -0.083 -0.095"/>
      <geometry><sphere radius="0.028"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 -0.083 -0.0475"/>
      <geometry><cylinder radius="0.028" length="0.095"/></geometry><material name="shell"/></visual>
    <!-- The wrist. -->
    <visual><origin xyz="0 -0.0535 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.0395" length="0.007"/></geometry><material name="accent"/></visual>
    <visual><origin xyz="0 -0.0845 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.038" length="0.055"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 -0.114 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.032" length="0.004"/></geometry><material name="graphite"/></visual>
    <collision><origin xyz="0 0 -0.208"/>
      <geometry><cylinder radius="0.045" length="0.116"/></geometry></collision>
    <collision><origin xyz="0 -0.0415 -0.14" rpy="0 0.74496 -1.5707963267949"/>
      <geometry><cylinder radius="0.028" length="0.12243"/></geometry></collision>
    <collision><origin xyz="0 -0.083 -0.0475"/>
      <geometry><cylinder radius="0.028" length="0.095"/></geometry></collision>
    <collision><origin xyz="0 -0.083 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.038" length="0.066"/></geometry></collision>
  </link>

  <joint name="joint5" type="revolute">
    <parent link="link4"/><child link="link5"/>
    <origin rpy="-1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.1642" upper="2.1642" velocity="3.14" effort="19"/>
    <dynamics damping="3.45" friction="3.2"/>
  </joint>
  <link name="link5">
    <inertial>
      <origin xyz="0 -0.0153 -0.001"/><mass value="1.385"/>
      <inertia ixx="0.00208" iyy="0.00111" izz="0.00204" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.025"/>
      <geometry><cylinder radius="0.036" length="0.05"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0.005 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.042" length="0.118"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0.06825 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.036" length="0.0085"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 -0.057 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.043" length="0.006"/></geometry><material name="accent"/></visual>
    <collision><origin xyz="0 0.00625 0" rpy="1.5707963267949 0 0"/>
      <geometry><cylinder radius="0.042" length="0.1325"/></geometry></collision>
    <collision><origin xyz="0 0 -0.025"/>
      <geometry><cylinder radius="0.036" length="0.05"/></geometry></collision>
  </link>

  <joint name="joint6" type="revolute">
    <parent link="link5"/><child link="link6"/>
    <origin xyz="0 -0.09 0" rpy="1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.14" effort="19"/>
    <dynamics damping="3.4" friction="1.1"/>
  </joint>
  <link name="link6">
    <inertial>
      <origin xyz="0 0 -0.0142"/><mass value="0.225"/>
      <inertia ixx="0.00013" iyy="0.00013" izz="0.00023" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.019"/>
      <geometry><cylinder radius="0.042" length="0.022"/></geometry><material name="graphite"/></visual>
    <visual><origin xyz="0 0 -0.004"/>
      <geometry><cylinder radius="0.0315" length="0.008"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 -0.041 -0.019"/>
      <geometry><box size="0.016 0.01 0.012"/></geometry><material name="steel"/></visual>
    <collision><origin xyz="0 0 -0.015"/>
      <geometry><cylinder radius="0.042" length="0.03"/></geometry></collision>
  </link>

  <joint name="joint_eef" type="fixed">
    <parent link="link6"/><child link="link_eef"/>
  </joint>
  <link name="link_eef"/>
</robot>
