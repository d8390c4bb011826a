"""Writes the graph's topics into a bag, with no need for rosbag2."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

from vehicle_control.graph import topics
from vehicle_control.graph.encoding.cdr import nanoseconds, stamp_of
from vehicle_control.graph.parameters import RecorderParameters
from vehicle_control.graph.topics import Topic
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_sim.messages import GROUND_TRUTH
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.runs.bag import BagWriter, result_from_bag
from vehicle_tools.terminal import progress_bar

_OF_A_CYCLE = (*topics.PIPELINE, GROUND_TRUTH, topics.ODOMETRY, topics.CLOCK, topics.PREDICTION)
_OTHERS = (
    *topics.SENSORS,
    *topics.COMMANDS,
    topics.PATH,
    topics.TRAJECTORY,
    topics.FOLLOWED_PATH,
    topics.TF,
    topics.DIAGNOSTICS,
)


class RecorderNode(GraphNode):
    Parameters = RecorderParameters

    def set_up(self) -> None:
        self._folder = Path(self.options.out)
        self._open = ExitStack()
        self._bag = self._open.enter_context(BagWriter(self._folder / "bag"))
        if duration := self.options.duration:
            advance = self._open.enter_context(progress_bar("Driving"))
            self.steady_timer(0.2, lambda: advance(self.now() / duration))
        for topic in (*_OTHERS, *_OF_A_CYCLE):
            self.listen_bytes(topic, partial(self._write, topic), queue=500)

    def _write(self, topic: Topic, data: bytes) -> None:
        # In real time the order of arrival is chance, so a cycle's messages are kept together by their stamp.
        by_stamp = topic in _OF_A_CYCLE and not self.options.lockstep
        self._bag.write(topic, max(stamp_of(data), 0) if by_stamp else nanoseconds(self.now()), data)

    def close(self) -> None:
        super().close()
        self._open.close()
        if self.options.run:
            from vehicle_tools.runs.files import print_summary, write_results

            setup = prepare(RunConfig.model_validate_json(self.options.run))
            if result := result_from_bag(setup, self._folder / "bag"):
                write_results(self._folder, result)
                print_summary(result)
        if not self.options.duration:  # else `run` says it
            print(f"Results are in {self._folder}")
