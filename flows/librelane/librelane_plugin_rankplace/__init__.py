"""LibreLane steps that place and route with rankplace.

Each runs LibreLane's own script for the step, with rankplace behind the one command, so that every variable of the
stock step keeps its meaning.
"""

from pathlib import Path
from typing import Any, Optional

from librelane.config import Variable
from librelane.flows import Flow
from librelane.flows.classic import Classic
from librelane.state import State
from librelane.steps import OpenROAD, Step

_SCRIPT = str(Path(__file__).with_name("step.tcl"))

_EXECUTABLE = Variable(
    "RANKPLACE_EXECUTABLE",
    Optional[str],
    "The rankplace executable. If unset, the environment variable RANKPLACE names it, or it is found on the PATH.",
)


def _flags(name: str, example: str) -> Variable:
    return Variable(name, Optional[list[str]], f"More flags for rankplace, a word to an item, such as `{example}`.")


class _Overridden(OpenROAD.OpenROADStep):
    """Puts step.tcl in front of the script of the stock step that follows in the list of base classes."""

    stage: str

    def get_script_path(self) -> str:
        return _SCRIPT

    def prepare_env(self, env: dict[str, Any], state: State) -> dict[str, Any]:
        stock_script = super().get_script_path()  # type: ignore[safe-super]
        return {**super().prepare_env(env, state), "_RANKPLACE_STAGE": self.stage, "_RANKPLACE_SCRIPT": stock_script}


@Step.factory.register()
class GlobalPlacement(_Overridden, OpenROAD.GlobalPlacement):
    """Places all standard cells with rankplace. The result is already legal."""

    id = "Rankplace.GlobalPlacement"
    name = "Global Placement (rankplace)"
    stage = "place"
    config_vars = [
        *OpenROAD.GlobalPlacement.config_vars,
        _EXECUTABLE,
        _flags("RANKPLACE_PLACE_FLAGS", "[-thermal-weight, 5]"),
    ]


@Step.factory.register()
class GlobalRouting(_Overridden, OpenROAD.GlobalRouting):
    """Routes all nets with rankplace, and stores the guides for antenna repair and detailed routing."""

    id = "Rankplace.GlobalRouting"
    name = "Global Routing (rankplace)"
    stage = "route"
    config_vars = [
        *OpenROAD.GlobalRouting.config_vars,
        _EXECUTABLE,
        _flags("RANKPLACE_ROUTE_FLAGS", "[-buffers, insert]"),
    ]


@Flow.factory.register()
class Rankplace(Classic):
    """The Classic flow with both steps in place of OpenROAD's."""

    Substitutions = {"OpenROAD.GlobalPlacement": GlobalPlacement, "OpenROAD.GlobalRouting": GlobalRouting}
