"""LibreLane steps that place, repair, build clock trees and route with rankplace.

Each runs LibreLane's own script for the step, with rankplace behind its commands, so that every variable of the
stock step keeps its meaning.
"""

from decimal import Decimal
from pathlib import Path
from typing import Any, Optional, Union

from librelane.config import Variable
from librelane.flows import Flow
from librelane.flows.classic import Classic
from librelane.state import State
from librelane.steps import Odb, OpenROAD, Step

_SCRIPT = str(Path(__file__).with_name("step.tcl"))

_EXECUTABLE = Variable(
    "RANKPLACE_EXECUTABLE",
    Optional[str],
    "The rankplace executable. If unset, the environment variable RANKPLACE names it, or it is found on the PATH.",
)


def _flags(stage: str, example: str) -> Variable:
    return Variable(
        f"RANKPLACE_{stage.upper()}_FLAGS",
        Optional[list[Union[str, Decimal]]],
        f"More flags for rankplace, a word to an item, such as `{example}`.",
    )


_FLAGS = {
    stage: _flags(stage, example)
    for stage, example in {
        "place": "[-thermal-weight, 5]",
        "optimize": "[-period-worth, 5]",
        "cts": "[-useful-skew, 0]",
        "route": "[-buffers, insert]",
    }.items()
}


def _word(item: object) -> str:
    """LibreLane would write the number 7 as 7.0, which no flag for a whole number takes."""
    return f"{item.normalize():f}" if isinstance(item, Decimal) else str(item)


class _Overridden(OpenROAD.OpenROADStep):
    """Puts step.tcl in front of the script of the stock step that follows in the list of base classes."""

    stages: tuple[str, ...]

    def __init_subclass__(cls) -> None:
        cls.config_vars = [*cls.__bases__[-1].config_vars, _EXECUTABLE, *(_FLAGS[stage] for stage in cls.stages)]  # type: ignore[attr-defined]
        cls.id = f"Rankplace.{cls.__name__}"
        cls.name = f"{cls.name} (rankplace)"
        super().__init_subclass__()

    def get_script_path(self) -> str:
        return _SCRIPT

    def prepare_env(self, env: dict[str, Any], state: State) -> dict[str, Any]:
        stock_script = super().get_script_path()  # type: ignore[safe-super]
        ours = {"_RANKPLACE_STAGES": " ".join(self.stages), "_RANKPLACE_SCRIPT": stock_script}
        for name in (_FLAGS[stage].name for stage in self.stages):
            ours[name] = self.value_to_tcl([_word(item) for item in self.config[name] or []])
        return {**super().prepare_env(env, state), **ours}


@Step.factory.register()
class GlobalPlacement(_Overridden, OpenROAD.GlobalPlacement):
    """Places all standard cells, and with `PL_TIMING_DRIVEN` optimizes them too. The result is already legal."""

    stages = ("place", "optimize")


@Step.factory.register()
class RepairDesignPostGPL(_Overridden, OpenROAD.RepairDesignPostGPL):
    """Buffers, sizes and remaps for the limits and for setup."""

    stages = ("optimize",)


@Step.factory.register()
class CTS(_Overridden, OpenROAD.CTS):
    """Builds the clock trees."""

    stages = ("cts",)


@Step.factory.register()
class ResizerTimingPostCTS(_Overridden, OpenROAD.ResizerTimingPostCTS):
    """Repairs setup and hold in all corners."""

    stages = ("optimize",)


@Step.factory.register()
class GlobalRouting(_Overridden, OpenROAD.GlobalRouting):
    """Routes all nets, and stores the guides for antenna repair and detailed routing."""

    stages = ("route",)


@Step.factory.register()
class RepairDesignPostGRT(_Overridden, OpenROAD.RepairDesignPostGRT):
    """Repairs the limits on the routes."""

    stages = ("optimize", "route")


@Step.factory.register()
class ResizerTimingPostGRT(_Overridden, OpenROAD.ResizerTimingPostGRT):
    """Repairs setup and hold on the routes."""

    stages = ("optimize", "route")


class DiodeInsertion(_Overridden, OpenROAD.RepairAntennas.Steps[0]):  # type: ignore[misc,valid-type]
    """Adds diodes, and reroutes only their nets."""

    stages = ("route",)


@Step.factory.register()
class RepairAntennas(OpenROAD.RepairAntennas):
    """The stock step with our diodes."""

    id = "Rankplace.RepairAntennas"
    Steps = [DiodeInsertion, *OpenROAD.RepairAntennas.Steps[1:]]


@Step.factory.register()
class DiodesOnPorts(Odb.DiodesOnPorts):
    """The stock step, which ends with our routing."""

    id = "Rankplace.DiodesOnPorts"
    Steps = [*Odb.DiodesOnPorts.Steps[:-1], GlobalRouting]


@Step.factory.register()
class HeuristicDiodeInsertion(Odb.HeuristicDiodeInsertion):
    """The stock step, which ends with our routing."""

    id = "Rankplace.HeuristicDiodeInsertion"
    Steps = [*Odb.HeuristicDiodeInsertion.Steps[:-1], GlobalRouting]


_OURS: dict[str, type[Step]] = {
    step.__bases__[-1].id: step  # type: ignore[attr-defined]
    for step in (
        GlobalPlacement,
        RepairDesignPostGPL,
        CTS,
        ResizerTimingPostCTS,
        GlobalRouting,
        RepairDesignPostGRT,
        DiodesOnPorts,
        HeuristicDiodeInsertion,
        RepairAntennas,
        ResizerTimingPostGRT,
    )
}


@Flow.factory.register()
class Rankplace(Classic):
    """The Classic flow with our steps in place of OpenROAD's. The same variables turn them on and off."""

    Substitutions = dict(_OURS)
    gating_config_vars = {
        (_OURS[step].id if step in _OURS else step): variables for step, variables in Classic.gating_config_vars.items()
    }
