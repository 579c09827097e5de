"""A named method with checked options: all that a training needs besides the events."""

from dataclasses import dataclass

from tmvalib.data.info import CLASSIFICATION, REGRESSION, DataInfo
from tmvalib.errors import ConfigError, OptionError
from tmvalib.methods.common_options import option_table
from tmvalib.methods.contract import Method
from tmvalib.methods.output_pdfs import OUTPUT_PDF_OPTIONS
from tmvalib.methods.registry import method_class
from tmvalib.options import Options, OptionText
from tmvalib.transforms.chain import check_chain


@dataclass(frozen=True)
class Booking:
    name: str
    kind: type[Method]
    options: Options

    def untrained(self, info: DataInfo) -> Method:
        return self.kind(self.options, info)

    def check(self, info: DataInfo) -> list[str]:
        """Raise unless this can be trained in such a job; return notices for the user."""
        kind, options = self.kind, self.options
        if info.analysis not in kind.analyses:
            raise ConfigError(
                f"{kind.type_name} cannot do {info.analysis}, only {' and '.join(kind.analyses)}. Book another type."
            )
        if info.analysis == REGRESSION and len(info.targets) > 1 and not kind.multi_target:
            raise ConfigError(f"{kind.type_name} fits one target, not {len(info.targets)}. Use a job per target.")
        if options["CreateMVAPdfs"] and info.analysis != CLASSIFICATION:
            raise OptionError(f"CreateMVAPdfs is for classification, not {info.analysis}. Remove it.")
        options.check_indices(len(info.variables))
        check_chain(options["VarTransform"], info)
        notices = [*options.notices, *self.untrained(info).check()]
        if not options["CreateMVAPdfs"]:
            idle = [row.name for row in OUTPUT_PDF_OPTIONS if options.is_changed(row.name)]
            notices += [f"{name} has no effect without CreateMVAPdfs." for name in idle]
        return notices


def book(name: str, type_name: str, *options: OptionText, defaults: str = "guide") -> Booking:
    kind = method_class(type_name)
    return Booking(name, kind, option_table(kind).parse(*options, defaults=defaults))
