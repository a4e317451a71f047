<?xml version="1.0" encoding="UTF-8"?>
<!-- Reaches every network, as Fast DDS does by default, but no other process or link can hold up
     a send: there is no shared memory, and a packet that does not fit in its socket is dropped. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>everywhere</transport_id>
      <type>UDPv4</type>
      <non_blocking_send>true</non_blocking_send>
    </transport_descriptor>
    <!-- A socket that a slow radio cannot fill, for the nodes on this computer. -->
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <non_blocking_send>true</non_blocking_send>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="goshawk" is_default_profile="true">
    <rtps>
      <!-- The first gets the listening ports. -->
      <userTransports>
        <transport_id>everywhere</transport_id>
        <transport_id>loopback</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
