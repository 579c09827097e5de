"""The file of TMVA's CrossValidation, which points to a weight file per fold."""

from xml.etree.ElementTree import Element

from tmvalib.base.files import companions, xml
from tmvalib.errors import WeightFileError, quoted
from tmvalib.formula import from_split_expression
from tmvalib.training.combined.folds import Folds
from tmvalib.training.weight_file.envelope import load


class CrossValidation(Folds):
    """Once read, it is a Folds like our own, and is saved as one."""

    def read_weights(self, weights: Element) -> None:
        count, ensembling = xml.attribute(weights, "NumFolds", int), weights.get("OutputEnsembling", "None")
        split = weights.get("SplitExpr", "").strip()
        if count < 1 or ensembling not in ("None", "Avg"):
            raise WeightFileError(f"the file is inconsistent: {count} folds with ensembling {quoted(ensembling)}.")
        if ensembling == "None" and not split:
            raise WeightFileError(
                "its folds were random, so none can be chosen for an event, in TMVA either. Apply the file of one "
                'fold, or average them by setting OutputEnsembling="Avg" in its <Weights>.'
            )
        stem = f"{xml.attribute(weights, 'JobName', str)}_{xml.attribute(weights, 'EncapsulatedMethodName', str)}"
        names = (f"{stem}_fold{fold + 1}.weights.xml" for fold in range(count))
        self.models = [load(companions.beside(name, name + ".gz")) for name in names]
        self._expect_outputs()
        self._expect_all_variables(self.models)
        self.expression, self.seed = from_split_expression(split, count) if ensembling == "None" else "", 0
        self.rounds_spectators = True  # as TMVA did when it dealt the training events into folds
        self.needed_spectators()  # raises if the expression means nothing
