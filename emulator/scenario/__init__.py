"""Scenarios: what to run, on which network, with which settings."""

from emulator.scenario.loading import Overrides, Source, load_scenario, scenario_from_data, scenario_to_data
from emulator.scenario.schema import Scenario

__all__ = ["Overrides", "Scenario", "Source", "load_scenario", "scenario_from_data", "scenario_to_data"]
