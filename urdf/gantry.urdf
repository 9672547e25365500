<?xml version="1.0"?>
<!-- A hand that takes any pose and has no body: its joints are its x, y and z, then its yaw, pitch and roll. It stands in for
     a robot of which only the hand's poses are known. -->
<robot name="gantry">
  <link name="base"/>
  <joint name="x" type="prismatic">
    <parent link="base"/><child link="bridge"/>
    <axis xyz="1 0 0"/><limit lower="-100" upper="100" effort="1000" velocity="10"/>
  </joint>
  <link name="bridge"/>
  <joint name="y" type="prismatic">
    <parent link="bridge"/><child link="trolley"/>
    <axis xyz="0 1 0"/><limit lower="-100" upper="100" effort="1000" velocity="10"/>
  </joint>
  <link name="trolley"/>
  <joint name="z" type="prismatic">
    <parent link="trolley"/><child link="mast"/>
    <axis xyz="0 0 1"/><limit lower="-100" upper="100" effort="1000" velocity="10"/>
  </joint>
  <link name="mast"/>
  <joint name="yaw" type="continuous">
    <parent link="mast"/><child link="turntable"/>
    <axis xyz="0 0 1"/><limit effort="1000" velocity="10"/>
  </joint>
  <link name="turntable"/>
  <joint name="pitch" type="continuous">
    <parent link="turntable"/><child link="fork"/>
    <axis xyz="0 1 0"/><limit effort="1000" velocity="10"/>
  </joint>
  <link name="fork"/>
  <joint name="roll" type="continuous">
    <parent link="fork"/><child link="hand"/>
    <axis xyz="1 0 0"/><limit effort="1000" velocity="10"/>
  </joint>
  <link name="hand"/>
</robot>
