"""From a booking and a sample to a model: everything that wraps `Method.fit`."""

import logging
from dataclasses import replace
from typing import Protocol

import numpy as np

from tmvalib.base.compiled.threads import single_threaded_blas
from tmvalib.blocks.signs import with_smoothed_signs
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.data.info import REGRESSION, DataInfo
from tmvalib.data.sample import Sample
from tmvalib.errors import DataError, TrainingError
from tmvalib.methods.contract import Method
from tmvalib.options import Options
from tmvalib.training.model import Model, seen_by
from tmvalib.training.output_pdfs import OutputPdfs

log = logging.getLogger(__name__)


class Booked(Protocol):
    """What a training needs of a `Booking`."""

    @property
    def name(self) -> str: ...
    @property
    def kind(self) -> type[Method]: ...
    @property
    def options(self) -> Options: ...
    def untrained(self, info: DataInfo) -> Method: ...


def train(booking: Booked, info: DataInfo, sample: Sample) -> Model:
    with single_threaded_blas():
        sample = _usable_events(booking, info, sample)
        count, method = len(sample), booking.untrained(info)
        if booking.kind.smooths_signs and (negative := int((sample.weight < 0).sum())):
            log.info("The negative weights of %d events are shared out among the events around them.", negative)
            sample = with_smoothed_signs(sample)
        chain = Chain.fit(booking.options["VarTransform"], info, sample, classwise=method.classwise_transforms)
        method.fit(as_fitted(method, chain, sample))
        model = Model(booking.name, method, chain, training_events=count)
        if not np.isfinite(model.respond(sample.take(slice(256)))).all():
            raise TrainingError("the trained model gives NaN or infinity. Check the inputs' scales and the options.")
        if booking.options["CreateMVAPdfs"]:
            pdfs = OutputPdfs.fit(booking.name, model.respond(sample)[:, 0], sample, booking.options)
            model = replace(model, output_pdfs=pdfs)
        return model


def as_fitted(method: Method, chain: Chain, sample: Sample) -> Sample:
    """The sample with its variables and targets transformed as `method` takes them."""
    targets = chain.transform_targets(sample.targets) if method.transforms_targets else sample.targets
    return replace(seen_by(method, chain, sample), targets=targets)


def _usable_events(booking: Booked, info: DataInfo, sample: Sample) -> Sample:
    negative = int((sample.weight < 0).sum())
    ignore = booking.options["IgnoreNegWeightsInTraining"]
    if negative and not ignore and not booking.kind.negative_weights:
        log.warning(
            "%s cannot train on negative weights: %d events are left out. Set IgnoreNegWeightsInTraining to say so.",
            booking.kind.type_name,
            negative,
        )
        ignore = True
    keep = sample.weight > 0 if ignore else sample.weight != 0
    sample = sample if keep.all() else sample.take(keep)
    totals = np.bincount(sample.class_id, sample.weight, len(info.classes))
    for name, total in zip(info.classes, totals, strict=True):
        if not total > 0:
            whose = "the training events" if info.analysis == REGRESSION else f"the training events of class {name}"
            raise DataError(
                f"the weights of {whose} sum to {total:g}. Add events, or set IgnoreNegWeightsInTraining "
                "if negative weights are the cause."
            )
    return sample
