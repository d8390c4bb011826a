"""The messages that wait for a cycle's corner commands, over DDS."""

import pytest

from vehicle_tools.ros.build import prepare_ros
from vehicle_tools.ros.processes import free_domain


@pytest.mark.ros
def test_a_backlog_waits_for_the_commands_unless_they_have_ceased():
    prepare_ros()
    from rclpy.node import Node
    from std_msgs.msg import Empty

    from vehicle_control.nodes.runtime.host import Host
    from vehicle_control.nodes.runtime.polled import Backlog

    with free_domain() as domain, Host([], domain) as host:
        node, backlog, heard = host.add(Node("stack", context=host.context)), Backlog(), []
        backlog.add(node, Empty, "state", 10, heard.append)
        publisher = node.create_publisher(Empty, "state", 10)
        host.spin_until(publisher.get_subscription_count)

        def heard_after(call):
            publisher.publish(Empty())
            host.spin_until(lambda: True)
            call()
            return len(heard)

        assert heard_after(lambda: None) == 0
        assert heard_after(backlog.after_commands) == 2
        assert heard_after(backlog.tick) == 2
        assert heard_after(backlog.tick) == 4
