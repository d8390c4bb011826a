"""What a graph needs to be watched in rviz2."""

import hashlib
from dataclasses import replace

from vehicle_control.display.rviz import rviz_configuration
from vehicle_control.graph.description import Graph, NodeSpec
from vehicle_control.graph.parameters import FrameParameters, from_flat
from vehicle_model.resources import cache_directory
from vehicle_sim.course_display import CourseParameters

# Drawing takes milliseconds, which no process of the control loop can spare.
MARKERS = NodeSpec("markers", "vehicle_control.nodes.markers:MarkersNode", FrameParameters, apart=True)
COURSE = NodeSpec("course", "vehicle_sim.nodes.course:CourseNode", CourseParameters, apart=True)


def _frame_parameters(graph: Graph) -> dict[str, object]:
    """Those of the node that publishes the body's transform."""
    prefix = graph.namespace.strip("/")
    odometry = next(node for node in graph.nodes if node.name == "odometry")
    return {"frame_prefix": f"{prefix}/" if prefix else "", **odometry.parameters}


def viewed(graph: Graph) -> Graph:
    """With the node `markers`, and with `course` if the graph has a simulator."""
    common = _frame_parameters(graph)
    runs = [node.parameters["run"] for node in graph.nodes if node.name == "simulator"]
    return replace(
        graph, nodes=(*graph.nodes, MARKERS.given(common), *(COURSE.given(common | {"run": run}) for run in runs))
    )


def follows_simulated_time(graph: Graph) -> bool:
    """Whether a viewer of the graph must read /clock."""
    return graph.simulated_time or any(node.name in ("simulator", "player") for node in graph.nodes)


def rviz_arguments(graph: Graph) -> list[str]:
    """For rviz2, started in the graph's namespace. Writes a configuration for its vehicle into the cache."""
    options = from_flat(FrameParameters, _frame_parameters(graph), "parameters of odometry")
    content = rviz_configuration(options.load_vehicle(), options.frame_prefix, options.odom_frame, options.base_frame)
    path = cache_directory() / f"view_{hashlib.sha256(content.encode()).hexdigest()[:12]}.rviz"
    if not path.exists():  # what the user has saved over it stays
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)
    return ["-d", str(path)]
