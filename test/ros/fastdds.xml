<?xml version="1.0" encoding="UTF-8"?>
<!-- A node that misses its peer's first announcement waits for the next, by default for 3 s.
     Set nothing here about transports or peers: the tests must stay on loopback. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="quick_discovery" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <leaseAnnouncement>
            <sec>0</sec>
            <nanosec>100000000</nanosec>
          </leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
