// A cell controller that takes an arm to a task's goal and back, planning each move as it comes.
// A token may be given in INSAT_TOKEN.

#include <chrono>
#include <cstdlib>
#include <iostream>

#include "clients/cpp/load_task.h"
#include "clients/cpp/planner_client.h"

namespace {

namespace v1 = insat::v1;

constexpr double kTimeLimit = 30;             // s for the search.
constexpr std::chrono::seconds kTimeout(60);  // For the whole call, with the queue and any retries.

// Stands in for a driver: it is wherever its last plan ended.
struct Arm {
  void Follow(const v1::Trajectory& plan) { position = plan.points().rbegin()->position(); }

  google::protobuf::RepeatedField<double> position;
};

bool Move(const insat::PlannerClient& client, Arm& arm, const v1::Scene& scene,
          const v1::Goal& goal) {
  v1::PlanRequest request;
  *request.mutable_scene() = scene;
  *request.mutable_start()->mutable_position() = arm.position;
  *request.mutable_goal() = goal;
  request.mutable_options()->set_time_limit(kTimeLimit);
  const v1::PlanResult result =
      client.Plan(request, {.deadline = std::chrono::system_clock::now() + kTimeout});
  if (result.status() != v1::PLAN_STATUS_SOLVED) {
    std::cerr << "no plan, so the arm stays put: " << result.message() << '\n';
    return false;
  }
  for (const v1::ContactInterval& contact : result.motion().contacts()) {
    std::cout << contact.body() << " will lean on " << contact.support() << " with "
              << contact.peak_force() << " N\n";
  }
  arm.Follow(result.trajectory());
  std::cout << "arrived after " << result.trajectory().points().rbegin()->time() << " s\n";
  return true;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("Usage: controller TASK.json HOST:PORT");
  const v1::PlanRequest task = insat::LoadTask(argv[1]);
  const char* token = std::getenv("INSAT_TOKEN");
  const insat::PlannerClient client({.server = argv[2], .token = token == nullptr ? "" : token});
  Arm arm{task.start().position()};
  v1::Goal home;
  *home.mutable_position() = arm.position;
  return Move(client, arm, task.scene(), task.goal()) && Move(client, arm, task.scene(), home)
             ? EXIT_SUCCESS
             : EXIT_FAILURE;
} catch (const insat::CallError& error) {
  std::cerr << "request " << error.request_id << " failed: " << error.what() << '\n';
  return EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
