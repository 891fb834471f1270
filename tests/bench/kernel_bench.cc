// Times each kernel beside the MuJoCo calls that it replaces, on the examples' Gen3 among a task's
// obstacles. It prints CSV: the work, those calls, their nanoseconds, and then the kernel's for
// each instruction set. bench.py makes the table in docs/performance.md of it.

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <functional>

#include "clients/cpp/load_task.h"
#include "core/dynamics/state_batch.h"
#include "core/geometry/geometry_model.h"
#include "core/parallel/random.h"
#include "core/scene/compile.h"
#include "server/service/from_proto.h"

namespace insat {
namespace {

using Eigen::VectorXd;

constexpr int kPoses = 64 * kLanes;
constexpr int kRepeats = 25;
constexpr double kRange = 0.06;  // m, as in the spline optimiser's middle round.
constexpr int kHullPoints = 256;
constexpr int kResiduals = 16;

// Does the work for one pose. A batched kernel does it for kLanes of them at every kLanes-th call.
using Work = std::function<void(int pose)>;

// For each pose, in the quickest of the repeats.
double Nanoseconds(const Work& work) {
  std::chrono::duration<double, std::nano> least = std::chrono::hours(1);
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    const auto began = std::chrono::steady_clock::now();
    for (int pose = 0; pose < kPoses; ++pose) work(pose);
    least = std::min<decltype(least)>(least, std::chrono::steady_clock::now() - began);
  }
  return least.count() / kPoses;
}

class KernelBench {
 public:
  explicit KernelBench(const Scene& scene)
      : model_(scene.model()), geometry_(scene), poses_(model_.nv, kPoses) {
    Random random = RandomStream(0, 0, 0);
    for (double& value : poses_.reshaped()) value = 4 * Uniform(random) - 2;
  }

  void Run() {
    Kinematics();
    Dynamics();
    Distances();
    Hull();
    OuterProducts();
  }

 private:
  // measure(kernels) gives the nanoseconds of ours.
  static void Print(const char* work, const char* calls, const Work& engine,
                    const std::function<double(const Kernels&)>& measure) {
    fmt::print("{},{},{:.0f}", work, calls, Nanoseconds(engine));
    for (const Kernels& kernels : SupportedKernels()) fmt::print(",{:.0f}", measure(kernels));
    fmt::print("\n");
  }

  void PlaceEngine(int pose) {
    for (double* array : {data_->qpos, data_->qvel, data_->qacc}) {
      JointArray(model_, array) = poses_.col(pose);
    }
    mj_kinematics(&model_, data_.get());
  }

  void EngineTorque() {
    mj_comPos(&model_, data_.get());
    mj_comVel(&model_, data_.get());
    mj_rne(&model_, data_.get(), 1, data_->qfrc_inverse);
  }

  double TimeBatch(const Kernels& kernels, void (StateBatch::*solve)()) {
    StateBatch batch(model_, geometry_.tree(), kernels);
    return Nanoseconds([&](int pose) {
      batch.Set(pose % kLanes, poses_.col(pose), poses_.col(pose), poses_.col(pose));
      if (pose % kLanes == kLanes - 1) (batch.*solve)();
    });
  }

  void Kinematics() {
    const Work engine = [&](int pose) { PlaceEngine(pose); };
    Print("Link frames of one pose", "mj_kinematics", engine, [&](const Kernels& kernels) {
      ArmPose arm(geometry_.tree(), kernels);
      return Nanoseconds([&](int pose) { arm.Set(poses_.col(pose)); });
    });
    Print("Link frames in batches", "mj_kinematics", engine,
          [&](const Kernels& kernels) { return TimeBatch(kernels, &StateBatch::Place); });
  }

  void Dynamics() {
    const Work torque = [&](int pose) {
      PlaceEngine(pose);
      EngineTorque();
    };
    Print("Inverse dynamics in batches", "mj_kinematics to mj_rne", torque,
          [&](const Kernels& kernels) { return TimeBatch(kernels, &StateBatch::SolveTorques); });
    const Work derivatives = [&](int pose) {
      torque(pose);
      mj_makeM(&model_, data_.get());
      for (int joint = 0; joint < model_.nv; ++joint) {
        torque(pose);                     // For a nudge of the joint's position,
        mj_comVel(&model_, data_.get());  // and for one of its velocity.
        mj_rne(&model_, data_.get(), 1, data_->qfrc_inverse);
      }
    };
    Print("The same with derivatives", "mj_makeM and finite differences", derivatives,
          [&](const Kernels& kernels) {
            return TimeBatch(kernels, &StateBatch::SolveTorquesAndDerivatives);
          });
  }

  void Distances() {
    const Work engine = [&](int pose) {
      PlaceEngine(pose);
      for (const ContactPair& pair : geometry_.contact_pairs().pairs) {
        const double apart =
            mju_dist3(data_->geom_xpos + 3L * pair.geom, data_->geom_xpos + 3L * pair.other);
        if (apart > model_.geom_rbound[pair.geom] + model_.geom_rbound[pair.other] + kRange)
          continue;
        mj_geomDistance(&model_, data_.get(), pair.geom, pair.other, kRange, nullptr);
      }
    };
    Print("The near pairs of one pose", "mj_kinematics and mj_geomDistance", engine,
          [&](const Kernels& kernels) {
            ArmPose arm(geometry_.tree(), kernels);
            BroadPhase broad(geometry_.pair_table(), kernels);
            return Nanoseconds([&](int pose) {
              arm.Set(poses_.col(pose));
              broad.Place(arm);
              broad.Find({kRange, kRange});
            });
          });
  }

  // MuJoCo has no call for this alone, so it is set beside the product that it amounts to.
  void Hull() {
    std::vector<PointLanes> points(LanesFor(kHullPoints));
    RowMatrix rows(kHullPoints, 3);
    for (int i = 0; i < 3 * kHullPoints; ++i) {
      points[i / 3 / kLanes][i % 3][i / 3 % kLanes] = rows(i / 3, i % 3) = poses_.reshaped()[i];
    }
    VectorXd along(kHullPoints);
    const Work engine = [&](int pose) {
      mju_mulMatVec(along.data(), rows.data(), &poses_(0, pose), kHullPoints, 3);
    };
    Print("The farthest of 256 points", "mju_mulMatVec", engine, [&](const Kernels& kernels) {
      return Nanoseconds(
          [&](int pose) { kernels.farthest_point(points, poses_.col(pose).head<3>()); });
    });
  }

  void OuterProducts() {
    const int size = 4 * static_cast<int>(model_.nv) + 1;
    const int stride = LanesFor(size);
    RowMatrix square(size, size);
    const Work engine = [&](int) {
      mju_sqrMatTD(square.data(), poses_.data(), poses_.data(), kResiduals, size);
    };
    Lanes ones;
    ones.fill(1);
    const std::vector<Lanes> rows(1L * kResiduals * stride, ones);
    std::vector<Lanes> sum(1L * size * stride);
    Print("A Hessian from 16 residuals", "mju_sqrMatTD", engine, [&](const Kernels& kernels) {
      return Nanoseconds([&](int) {
        kernels.add_outer_products(rows.data(), {poses_.data(), kResiduals}, size, stride,
                                   sum.data());
      });
    });
  }

  const mjModel& model_;
  const GeometryModel geometry_;
  const DataPtr data_ = MakeData(model_);
  Eigen::MatrixXd poses_;
};

}  // namespace
}  // namespace insat

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: kernel_bench TASK.json\n", stderr);
    return 2;
  }
  const insat::Scene scene = CompileScene(insat::ToSceneSpec(insat::LoadTask(argv[1]).scene()));
  fmt::print("Work,MuJoCo's calls,MuJoCo");
  for (const insat::Kernels& kernels : insat::SupportedKernels()) {
    fmt::print(",{}", kernels.instruction_set);
  }
  fmt::print("\n");
  insat::KernelBench(scene).Run();
  return 0;
}
