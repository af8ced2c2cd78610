"""Widgets for JupyterLab: controls above live panels, and a workbench for one's own table."""

from .bench import Workbench, workbench
from .explorer import Explorer, explore

__all__ = ["Explorer", "Workbench", "explore", "workbench"]
