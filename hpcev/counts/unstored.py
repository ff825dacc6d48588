"""An attribute of a value that `replace` keeps, but that is no field, and so no part of a result's file."""

from dataclasses import InitVar
from typing import TYPE_CHECKING, Annotated, TypeVar

if TYPE_CHECKING:
    Value = TypeVar("Value")
    Unstored = Annotated[Value, "unstored"]
else:
    Unstored = InitVar
