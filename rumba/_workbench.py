"""Where the first release defined `workbench`. Programs may still import it from here."""

from .explorer import Workbench, workbench

__all__ = ["Workbench", "workbench"]
