"""What the page may ask. Each is the JSON body of a POST, so no name or search text is ever part of an address."""

from datetime import date
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from eegvault.view.settings import Filters, Settings

Text = Annotated[str, Field(max_length=200)]
Offset = Annotated[int, Field(ge=0, le=10**9)]


class Question(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Search(Question):
    text: Text = ""
    since: date | None = None
    until: date | None = None
    offset: Offset = 0


class Recording(Question):
    id: Annotated[str, Field(pattern="^[0-9a-f]{32}$")]


class Annotations(Recording):
    text: Text = ""
    offset: Offset = 0


class Span(Recording):
    start: Annotated[float, Field(ge=-1e12, le=1e12)]
    seconds: Annotated[float, Field(ge=0.01, le=3600)]


class Clip(Span):
    deidentify: bool


class Page(Span):
    width: Annotated[int, Field(ge=1, le=8192)]
    montage: Text
    sensitivity: float
    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None

    @property
    def settings(self) -> Settings:
        filters = Filters(self.highpass, self.lowpass, self.notch)
        return Settings(self.start, self.seconds, (), self.montage, filters, self.sensitivity)
