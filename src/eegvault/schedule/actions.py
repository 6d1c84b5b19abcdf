"""The things that a job can do: the keys of each, and its call of `Vault`."""

from abc import abstractmethod
from typing import Annotated, Self

from pydantic import Field, model_validator

from eegvault.codecs.spec import DEFAULT, parse_spec
from eegvault.errors import ArgumentError
from eegvault.pipeline.arguments import DEFAULT_GRACE, parse_grace, parse_oldest, parse_tags
from eegvault.pipeline.execution.runner import Runner
from eegvault.pipeline.results import Result
from eegvault.schedule.table import Table, TableKeyError
from eegvault.schedule.values import Argument, Line, Lines, Minutes, Place, Places, StorageOptions, fitting, parsed_by
from eegvault.vault import Vault
from eegvault.view.report import is_page_name

Tags = Annotated[Lines, parsed_by(parse_tags), Field(default_factory=list)]


class Action(Table):
    action: Line | None = None

    @abstractmethod
    def run(self, vault: Vault, runner: Runner) -> Result: ...


class Archive(Action):
    sources: Places
    source_options: StorageOptions
    include: Lines = Field(default_factory=list)
    exclude: Lines = Field(default_factory=list)
    settle_minutes: Minutes = 0
    codec: Annotated[Argument, parsed_by(parse_spec)] = DEFAULT
    lossy: bool = False
    keep_other: bool = False
    tag_samples: Tags

    @model_validator(mode="after")
    def _loss_is_allowed(self) -> Self:
        if parse_spec(self.codec).lossy and not self.lossy:
            raise TableKeyError("codec", "loses information, so it needs lossy = true and a lossy vault")
        return self

    def run(self, vault: Vault, runner: Runner) -> Result:
        options = self.model_dump(exclude={"action", "sources", "settle_minutes"})
        return vault.archive(self.sources, **options, settle=self.settle_minutes, create=False, client=runner)


class Verify(Action):
    oldest: Annotated[Argument, parsed_by(parse_oldest)] | None = None
    repair_from: Place | None = None
    copy_options: StorageOptions

    @model_validator(mode="after")
    def _options_have_a_copy(self) -> Self:
        if "copy_options" in self.model_fields_set and self.repair_from is None:
            raise TableKeyError("repair_from", "is missing")
        return self

    def run(self, vault: Vault, runner: Runner) -> Result:
        return vault.verify(
            oldest=self.oldest, repair_from=self.repair_from, copy_options=self.copy_options, client=runner
        )


class Replicate(Action):
    target: Place = Field(alias="copy")
    copy_options: StorageOptions
    apply_removals: bool = False
    tag_samples: Tags

    def run(self, vault: Vault, runner: Runner) -> Result:
        options = self.model_dump(exclude={"action", "target"})
        return vault.replicate(self.target, **options, create=False, client=runner)


class Repack(Action):
    codec: (
        Annotated[Argument, parsed_by(parse_spec), fitting(lambda spec: not parse_spec(spec).lossy, "must be exact")]
        | None
    ) = None
    name: Lines | None = None
    where: Line | None = None
    tag_samples: Tags

    def run(self, vault: Vault, runner: Runner) -> Result:
        try:
            if self.where:
                vault.ls(where=self.where, arrow=True)
        except ArgumentError:  # its text can quote a patient's name, and would go into the log
            raise ArgumentError("its condition cannot be run; `eegvault ls --where` tells why") from None
        return vault.repack(**self.model_dump(exclude={"action"}), client=runner)


class Gc(Action):
    grace: Annotated[Argument, parsed_by(parse_grace)] = DEFAULT_GRACE

    def run(self, vault: Vault, runner: Runner) -> Result:
        return vault.gc(grace=self.grace, client=runner)


class Report(Action):
    out: Annotated[Place, fitting(is_page_name, "must end in .html")]
    out_options: StorageOptions
    target: Place | None = Field(None, alias="copy")
    copy_options: StorageOptions

    def run(self, vault: Vault, runner: Runner) -> Result:
        return vault.report(self.out, copy=self.target, out_options=self.out_options, copy_options=self.copy_options)


ACTIONS: dict[str, type[Action]] = {
    "archive": Archive,
    "verify": Verify,
    "replicate": Replicate,
    "repack": Repack,
    "gc": Gc,
    "report": Report,
}
