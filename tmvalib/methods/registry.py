"""The methods by type name. A method's module is only imported when it is booked or loaded."""

HOMES = {
    "Cuts": "tmvalib.methods.cuts:Cuts",
    "Likelihood": "tmvalib.methods.likelihood:Likelihood",
    "PDERS": "tmvalib.methods.pders:PDERS",
    "PDEFoam": "tmvalib.methods.pdefoam:PDEFoam",
    "KNN": "tmvalib.methods.knn:KNN",
    "HMatrix": "tmvalib.methods.hmatrix:HMatrix",
    "Fisher": "tmvalib.methods.fisher:Fisher",
    "LD": "tmvalib.methods.ld:LD",
    "FDA": "tmvalib.methods.fda:FDA",
    "MLP": "tmvalib.methods.mlp:MLP",
    "TMlpANN": "tmvalib.methods.tmlpann:TMlpANN",
    "CFMlpANN": "tmvalib.methods.cfmlpann:CFMlpANN",
    "DL": "tmvalib.methods.dl:DL",
    "DNN": "tmvalib.methods.dl:DNN",
    "SVM": "tmvalib.methods.svm:SVM",
    "BDT": "tmvalib.methods.bdt:BDT",
    "RuleFit": "tmvalib.methods.rulefit:RuleFit",
}
