<?xml version="1.0" encoding="UTF-8"?>
<!-- Keeps Fast DDS to the addresses below, each with a socket of its own that never blocks.
     It also turns off shared memory, where a killed process holds up the others, and a service
     would silently hear nothing from another user's processes.
     On Humble, every program that is to be heard needs this profile too, and PX4 UXRCE_DDS_PTCFG=1.
     If Fast DDS cannot read this file it listens on every address: check an edit with `ss -uln`. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>listed</transport_id>
      <type>UDPv4</type>
      <non_blocking_send>true</non_blocking_send>
      <maxInitialPeersRange>32</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="goshawk" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>listed</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
      <builtin>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
          <locator><udpv4><address>239.255.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
