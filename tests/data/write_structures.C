// Writes structures.root, whose kinds of branch uproot can read but not write: root -l -b -q write_structures.C
void write_structures() {
  TFile file("structures.root", "recreate");
  TTree tree("T", "");
  struct { float pt; int charge; } mu;
  int n;
  float pairs[3][2];
  Double32_t packed;
  std::vector<std::vector<float>> nested;
  TLorentzVector p4;
  TAttLine line;
  tree.Branch("mu", &mu, "pt/F:charge/I");
  tree.Branch("n", &n, "count/I");
  tree.Branch("pairs", pairs, "pairs[count][2]/F");
  tree.Branch("packed", &packed, "packed/d[0,16,20]");
  tree.Branch("nested", &nested);
  tree.Branch("p4", &p4);
  tree.Branch("line.", &line);
  tree.SetAlias("twice", "2*n");
  for (n = 0; n < 3; ++n) {
    mu = {10.f * n, -1};
    pairs[n][0] = n;
    pairs[n][1] = 10 + n;
    packed = n;
    nested.push_back(std::vector<float>(n, n));
    p4.SetXYZT(n, 2, 3, 4);
    line.SetLineWidth(n);
    tree.Fill();
  }
  tree.Write();
}
