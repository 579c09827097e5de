"""A quick booking of every registered method, for the tests that hold all to one contract."""

from functools import cache

from tests.support import gaussians, smooth_function, train_entry
from tmvalib.data.info import ANALYSES
from tmvalib.training.catalogue import METHODS, method_class

FORMULA = "Formula=(0)+(1)*x0+(2)*x1+(3)*x2:ParRanges=(-9,9);(-9,9);(-9,9);(-9,9):FitMethod=MINUIT"
DENSE = (
    "VarTransform=N:Layout=TANH|8,LINEAR:TrainingStrategy=Optimizer=ADAM,LearningRate=2e-2,BatchSize=32,MaxEpochs=40"
)
QUICK = {
    "Cuts": {"options": "FitMethod=MC:SampleSize=5000"},
    "Likelihood": {"options": "VarTransform=D:NAvEvtPerBin=25"},
    "PDERS": {"options": "NEventsMin=20:NEventsMax=40"},
    "PDEFoam": {"options": "nActiveCells=30:nSampl=200:Nmin=10:VolFrac=0.1"},
    "KNN": {"options": "nkNN=10"},
    "FDA": {"options": FORMULA},
    "MLP": {"options": "NCycles=30:HiddenLayers=N+2:VarTransform=N:NeuronType=tanh"},
    "TMlpANN": {"options": "NCycles=30:HiddenLayers=N+2:LearningMethod=BFGS"},
    "CFMlpANN": {"options": "NCycles=60:HiddenLayers=N+2"},
    "DL": {"options": DENSE},
    "DNN": {"options": DENSE},
    "SVM": {"options": "Gamma=0.25"},
    "BDT": {"options": "NTrees=30:BoostType=Grad:Shrinkage=0.3:MaxDepth=3:PruneMethod=NoPruning"},
    "RuleFit": {"options": "NTrees=5:GDNSteps=500"},
    "Boost": {"type": "Fisher", "options": "Boost_Num=5:Boost_AdaBoostBeta=0.3:VarTransform=N"},
    "Category": {
        "categories": [
            {"cut": "var2<0", "variables": ["var1", "var0"], "type": "KNN"},
            {"cut": "var2>=0", "type": "KNN", "options": "nkNN=10"},
        ]
    },
    "Committee": {
        "members": [{"name": f"K{k}", "type": "KNN", "options": f"nkNN={k}"} for k in (5, 20)],
        "combiner": {"type": "KNN"},
        "member_folds": 2,
    },
    "Folds": {"type": "KNN", "folds": 2},
}
# k-NN needs enough neighbours to find some of a rare class among them, and says so.
_WIDE = {"type": "KNN", "options": "nkNN=80"}
FOR_A_RARE_SIGNAL = QUICK | {
    "KNN": _WIDE,
    "Category": {"categories": [{"cut": cut, **_WIDE} for cut in ("var2<0", "var2>=0")]},
    "Committee": {"members": [{"name": "K", **_WIDE}, {"name": "F", "type": "Fisher"}]},
    "Folds": _WIDE | {"folds": 2},
}
CASES = [(name, analysis) for name in METHODS for analysis in method_class(name).analyses if analysis in ANALYSES]


def sample_for(analysis, count=600, seed=0):
    if analysis == "regression":
        return smooth_function(count, seed=seed)
    return gaussians(count, classes=3 if analysis == "multiclass" else 2, seed=seed)


def train_quick(type_name, info, sample):
    return train_entry(
        {"type": type_name} | QUICK.get(type_name, {}), info, sample, f"{type_name}_{info.analysis}"
    ).model


@cache
def quick_model(type_name, analysis):
    return train_quick(type_name, *sample_for(analysis))
