#include "core/request_order.h"

namespace insat {
namespace {

// Entry i of each vector becomes its entry order[i].
void Gather(const std::vector<int>& order, Trajectory& plan) {
  const auto n = static_cast<int>(order.size());
  std::vector<int> state_order = order;
  for (const int joint : order) state_order.push_back(n + joint);
  for (TrajectoryPoint& point : plan) {
    for (Eigen::VectorXd* values : {&point.position, &point.velocity, &point.torque}) {
      if (values->size() == n) *values = (*values)(order).eval();
    }
    if (point.gain.rows() == n && point.gain.cols() == 2L * n) {
      point.gain = point.gain(order, state_order).eval();
    }
  }
}

}  // namespace

std::vector<std::string> RequestJointNames(const Scene& scene) {
  std::vector<std::string> names;
  for (const int joint : scene.request_order()) names.push_back(scene.JointName(joint));
  return names;
}

void PutInRequestOrder(const Scene& scene, MotionReport& report) {
  for (Eigen::VectorXd* values : {&report.braced.peak, &report.braced.rms, &report.unsupported.peak,
                                  &report.unsupported.rms}) {
    if (values->size() > 0) *values = scene.ToRequestOrder(*values);
  }
}

void PutInRequestOrder(const Scene& scene, Trajectory& plan) {
  Gather(scene.request_order(), plan);
}

void PutInRequestOrder(const Scene& scene, Loads& loads) {
  for (LoadSample& sample : loads.samples) {
    for (Eigen::VectorXd* values : {&sample.gravity_torque, &sample.payload_torque,
                                    &sample.support_torque, &sample.momentum}) {
      *values = scene.ToRequestOrder(*values);
    }
    for (SupportContact& contact : sample.contacts) {
      contact.jacobian = contact.jacobian(Eigen::all, scene.request_order()).eval();
    }
  }
}

void PutInModelOrder(const Scene& scene, Trajectory& plan) {
  std::vector<int> inverse(scene.joint_count());
  for (int i = 0; i < scene.joint_count(); ++i) inverse[scene.request_order()[i]] = i;
  Gather(inverse, plan);
}

}  // namespace insat
