#include <iostream>

#include "core/planner.h"
#include "core/scene/compile.h"

int main() {
  insat::SceneSpec spec;
  spec.model.path = "arm.xml";
  spec.model.files["arm.xml"] = R"(<mujoco><worldbody><body>
      <joint axis="0 1 0" actuatorfrcrange="-10 10"/>
      <geom type="capsule" fromto="0 0 0 0 0 -0.5" size="0.03"/>
    </body></worldbody></mujoco>)";
  const insat::Problem problem{.start_position = Eigen::VectorXd::Zero(1),
                               .goal_position = Eigen::VectorXd::Ones(1)};
  insat::ThreadPool pool(1);
  const insat::PlanResult result = insat::Plan(insat::CompileScene(spec), problem, {}, pool);
  std::cout << result.message << '\n';
  return result.status == insat::PlanStatus::kSolved ? 0 : 1;
}
