// Loads each SDF file with libsdformat, strictly. Prints a line with a model's mass, centre of mass and joint count.
#include <iostream>
#include <sdf/Link.hh>
#include <sdf/Model.hh>
#include <sdf/ParserConfig.hh>
#include <sdf/Root.hh>

int main(int count, char **paths) {
  sdf::ParserConfig strict;
  strict.SetWarningsPolicy(sdf::EnforcementPolicy::ERR);
  strict.SetUnrecognizedElementsPolicy(sdf::EnforcementPolicy::ERR);
  for (int i = 1; i < count; ++i) {
    sdf::Root root;
    const sdf::Errors errors = root.Load(paths[i], strict);
    for (const auto &error : errors) std::cerr << error << "\n";
    if (!errors.empty()) return 1;
    const sdf::Model *model = root.Model();
    if (!model) continue;
    double mass = 0, moment[3] = {0, 0, 0};
    for (uint64_t k = 0; k < model->LinkCount(); ++k) {
      const sdf::Link *link = model->LinkByIndex(k);
      auto pose = link->RawPose();
      if (!link->SemanticPose().Resolve(pose).empty()) return 1;
      const double own = link->Inertial().MassMatrix().Mass();
      mass += own;
      for (int axis = 0; axis < 3; ++axis) moment[axis] += own * (pose * link->Inertial().Pose()).Pos()[axis];
    }
    std::cout << mass << " " << moment[0] / mass << " " << moment[1] / mass << " " << moment[2] / mass << " "
              << model->JointCount() << "\n";
  }
}
