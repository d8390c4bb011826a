"""What the launch files share. They ask the project's own Python for their arguments and for what to start.

Like them, this file imports only the standard library and `launch`.
"""

import json
import subprocess
from pathlib import Path
from runpy import run_path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown

from launch import LaunchContext, LaunchDescription

PROJECT = run_path(str(Path(__file__).with_name("project_python.py")))
RESPAWN_DELAY = 1.0  # s
LAST_WORDS = "60"  # s that a process has to end; the recorder writes the report then
FROM_OUTSIDE = ("ros_namespace", "ros_remaps", "global_params")  # what an including launch file may have set


def ask(python: str, *arguments: str) -> Any:
    """See vehicle_tools/cli/launch_plan.py."""
    command = [python, "-m", "vehicle_tools.cli.launch_plan", *arguments]
    done = subprocess.run(command, env=PROJECT["environment"](), stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise RuntimeError(done.stdout.strip() or f"{python} could not plan the launch: see its message above")
    return json.loads(done.stdout)


def action(program: dict[str, Any]) -> ExecuteProcess:
    """One program of the plan."""
    return ExecuteProcess(
        cmd=program["command"],
        name=program["name"],
        additional_env=program["environment"],
        output="screen",
        on_exit=[Shutdown(reason=f"{program['name']} has ended")] if program["ends_graph"] else None,
        respawn=program["respawn"],
        respawn_delay=RESPAWN_DELAY,
        sigterm_timeout=LAST_WORDS,
    )


def launch_description(kind: str) -> LaunchDescription:
    """Of the launch file `KIND.launch.py`."""
    python = PROJECT["find_python"]()
    arguments = ask(python, kind)

    def start(context: LaunchContext) -> list[ExecuteProcess]:
        given = context.launch_configurations
        texts = {argument["name"]: given[argument["name"]] for argument in arguments}
        outside = {name: given[name] for name in FROM_OUTSIDE if name in given}
        return [action(program) for program in ask(python, kind, json.dumps(texts), json.dumps(outside, default=list))]

    declared = [DeclareLaunchArgument(**argument) for argument in arguments]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
