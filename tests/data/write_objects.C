// Writes objects.root, and into objects.json what TTreeFormula makes of it: root -l -b -q write_objects.C+
#include <Math/Vector4D.h>
#include <TClonesArray.h>
#include <TFile.h>
#include <TLorentzVector.h>
#include <TTree.h>
#include <TTreeFormula.h>
#include <TVector2.h>

#include <fstream>
#include <vector>

struct Lepton {
  float cone[2];
  TLorentzVector p4;
  TVector3 vertex;
  TVector2 shift;
  int charge;
};

struct Collision {
  Lepton lead;
  TVector2 met;
  std::vector<TLorentzVector> jets;
  int run;
};

struct Track : TObject {
  float hits[2];
  float PT;
  TLorentzVector p4;
  ClassDefOverride(Track, 1)
};

#ifdef __ROOTCLING__
#pragma link C++ class Lepton+;
#pragma link C++ class Collision+;
#pragma link C++ class Track+;
#pragma link C++ class std::vector<Lepton>+;
#pragma link C++ class std::vector<TLorentzVector>+;
#endif

std::vector<std::string> expressions() {
  std::vector<std::string> all = {
      "Track[1].PT", "Track.PT[1]", "Track[].hits[1]", "Track[1].hits[0]", "Track[n-1].PT", "@Track.size()",
      "Track@.size()", "Length$(Track)", "Track.p4.Pt()", "Track[0].p4.fP.fX", "Sum$(Track.p4.E())",
      "Alt$(Track[1].p4.M(),-1)", "leptons[1].charge", "leptons.p4.Eta()", "leptons[0].vertex.fZ", "@leptons.size()",
      "leptons.shift.Mod()", "split.lead.p4.Pt()", "split.lead.vertex.fY", "split.met.fX", "split.jets[1].Phi()",
      "split.@jets.size()", "whole.charge", "whole.p4.M()", "whole.shift.fY", "whole.cone[1]",
      "whole.vertex.Pt()", "whole.shift.Phi()", "jets[0].Pt()", "jets[0].fE", "jets.fP.fZ", "@jets.size()", "p4->Pt()",
      "p4.fP.Perp()", "@nested.size()"};
  for (auto method : {"Px", "Py", "Pz", "E", "Energy", "X", "Y", "Z", "T", "P", "Rho", "Pt", "Perp", "Perp2", "Eta",
                      "PseudoRapidity", "Phi", "Theta", "CosTheta", "M", "M2", "Mag", "Mag2", "Mt", "Mt2", "Et",
                      "Rapidity", "Beta"})
    all.push_back(std::string("p4.") + method + "()");
  for (auto method : {"X", "Py", "z", "Pt", "Perp", "Eta", "Phi", "Theta", "CosTheta", "Mag", "Mag2"})
    all.push_back(std::string("p3.") + method + "()");
  for (auto method : {"X", "Y", "Px", "Py", "Mod", "Mod2", "Phi"}) all.push_back(std::string("p2.") + method + "()");
  for (auto vector : {"polar.", "cartesian."})
    for (auto method : {"Pt", "eta", "Phi", "M", "E", "Px", "Py", "Pz", "P", "Mt", "Rapidity"})
      all.push_back(std::string(vector) + method + "()");
  return all;
}

void write_answers(TTree& tree) {
  std::ofstream out("objects.json");
  out.precision(12);
  const char* before = "{";
  for (const auto& text : expressions()) {
    TTreeFormula formula("formula", text.c_str(), &tree);
    out << before << "\n\"" << text << "\": [";
    const char* comma = "";
    for (int entry = 0; formula.GetNdim() && entry < tree.GetEntries(); ++entry) {
      tree.LoadTree(entry);
      for (int i = 0, count = formula.GetNdata(); i < count; ++i, comma = ", ") out << comma << formula.EvalInstance(i);
    }
    out << "]";
    before = ",";
  }
  out << "\n}\n";
}

void write_objects() {
  // Ordinary, space-like, along the beam, and at rest.
  const TLorentzVector momenta[] = {{3, -4, 12, 14}, {-1, -2, -2, 2.5}, {0, 0, -5, 6}, {0, 0, 0, 1}};
  {
    TFile file("objects.root", "recreate");
    TTree tree("T", "");
    int n;
    TLorentzVector p4;
    TVector3 p3;
    TVector2 p2;
    Collision collision;
    TClonesArray tracks("Track");
    std::vector<Lepton> leptons;
    std::vector<std::vector<float>> nested;
    ROOT::Math::PtEtaPhiMVector polar;
    ROOT::Math::PxPyPzEVector cartesian;
    tree.Branch("n", &n);
    tree.Branch("p4", &p4);
    tree.Branch("p3", &p3);
    tree.Branch("p2", &p2);
    tree.Branch("split.", &collision, 32000, 99);
    tree.Branch("whole", &collision.lead, 32000, 0);
    tree.Branch("memberwise", &collision, 32000, 0);
    tree.Branch("Track", &tracks);
    tree.Branch("leptons", &leptons);
    tree.Branch("jets", &collision.jets);
    tree.Branch("nested", &nested);
    tree.Branch("polar.", &polar);
    tree.Branch("cartesian.", &cartesian);
    for (n = 1; n <= 4; ++n) {
      p4 = momenta[n - 1];
      p3 = p4.Vect();
      p2 = p3.XYvector();
      leptons.push_back({{1.f * n, 2.f * n}, p4, 2 * p3, 3 * p2, n % 2 ? 1 : -1});
      collision = {leptons.back(), p2, std::vector<TLorentzVector>(momenta, momenta + n - 1), 100 + n};
      auto* track = static_cast<Track*>(tracks.ConstructedAt(n - 1));
      track->hits[0] = n, track->hits[1] = -n, track->PT = 10 * n, track->p4 = p4;
      nested.emplace_back(n + 1, n);
      polar.SetCoordinates(10 * n, n - 2.5, n - 2, 5);
      cartesian = polar;
      tree.Fill();
    }
    tree.Branch("late", &n)->Fill();
    tree.Write();
  }
  TFile file("objects.root");
  write_answers(*file.Get<TTree>("T"));
}
