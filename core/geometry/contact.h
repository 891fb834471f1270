#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

namespace insat {

using ContactJacobian = Eigen::Matrix<double, 3, Eigen::Dynamic, Eigen::RowMajor>;

// A place where the two geoms of a pair touch or are near.
struct Contact {
  int pair = 0;
  double distance = 0;     // m; negative when they overlap.
  Eigen::Vector3d point;   // Midway between the two surfaces.
  Eigen::Vector3d normal;  // The way in which the pair's `geom` is pushed.
  // The velocity of `geom` against `other` at the point, for each joint's unit speed.
  ContactJacobian jacobian;
  // If it was found in a sweep: the share of the step by which it lies beyond the pose.
  double lead = 0;

  // The joint torques of a force at the point. Evaluate it while both still exist.
  auto Torque(const Eigen::Vector3d& force) const {
    return jacobian.transpose().lazyProduct(force);
  }
  // d distance / d q, likewise.
  auto Gradient() const { return Torque(normal); }
};

// Contacts that keep their storage when they are cleared, so that finding the next ones allocates
// nothing.
class ContactList {
 public:
  std::span<Contact> all() { return {storage_.data(), size_}; }
  std::span<const Contact> all() const { return {storage_.data(), size_}; }

  // The contact's Jacobian is left as it was.
  Contact& Add(int pair, double distance, const Eigen::Vector3d& point,
               const Eigen::Vector3d& normal) {
    if (size_ == storage_.size()) storage_.emplace_back();
    Contact& contact = storage_[size_++];
    contact.pair = pair;
    contact.distance = distance;
    contact.point = point;
    contact.normal = normal;
    contact.lead = 0;
    return contact;
  }
  void Truncate(std::size_t size) { size_ = size; }

 private:
  std::vector<Contact> storage_;
  std::size_t size_ = 0;
};

// The nearest first. Ties keep their order.
void SortByDistance(std::span<Contact> contacts);

}  // namespace insat
