<?xml version="1.0"?>
<!-- A hand that takes any pose and has no body: its joints are its x, y and z, then its yaw, pitch and roll. It stands in for
     a robot of which only the hand's poses are known. -->
<robot name="gantry">
  <link name="base"/>
  <joint name="x" type="prismatic">
    <parent link="base"/><child link="bridge"/>
    <axis xyz="1 0 0"/><limit lower="-100" upper="100" effort="1000" velocity="10"/>
  </joint>
  <link name="bridge">
    <inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="y" type="prismatic">
    <parent link="bridge"/><child link="trolley"/>
    <axis xyz="0 1 0"/><limit lower="-100" upper="100" effort="1000" velocity="10"/>
  </joint>
  <link name="trolley">
    <inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="z" type="prismatic">
    <parent link="trolley"/><child link="mast"/>
    <axis xyz="0 0 1"/><limit lower="-100" upper="100" effort="1000" velocity="10"/>
  </joint>
  <link name="mast">
    <inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="yaw" type="continuous">
    <parent link="mast"/><child link="turntable"/>
    <axis xyz="0 0 1"/><limit effort="1000" velocity="10"/>
  </joint>
  <link name="turntable">
    <inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="pitch" type="continuous">
    <parent link="turntable"/><child link="fork"/>
    <axis xyz="0 1 0"/><limit effort="1000" velocity="10"/>
  </joint>
  <link name="fork">
    <inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="roll" type="continuous">
    <parent link="fork"/><child link="hand"/>
    <axis xyz="1 0 0"/><limit effort="1000" velocity="10"/>
  </joint>
  <link name="hand">
    <inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
</robot>
