#include "server/service/progress_board.h"

#include <utility>

namespace insat {
namespace {

double Seconds(std::chrono::duration<double> time) { return time.count(); }

}  // namespace

ProgressBoard::ProgressBoard() { latest_.mutable_progress()->set_phase(v1::PHASE_COMPILING); }

void ProgressBoard::Begin() {
  const std::lock_guard lock(mutex_);
  began_at_ = Clock::now();
}

void ProgressBoard::Post(v1::JobProgress progress) {
  const std::lock_guard lock(mutex_);
  if (!progress.progress().has_plan()) {
    progress.mutable_progress()->set_allocated_plan(latest_.mutable_progress()->release_plan());
  }
  latest_ = std::move(progress);
  posted_at_ = Clock::now();
}

bool ProgressBoard::HasNewPlan() const {
  const std::lock_guard lock(mutex_);
  return latest_.progress().has_plan();
}

v1::JobProgress ProgressBoard::Take(int queue_position) {
  const std::lock_guard lock(mutex_);
  v1::JobProgress taken = latest_;
  latest_.mutable_progress()->clear_plan();

  v1::Progress& progress = *taken.mutable_progress();
  v1::Statistics& statistics = *progress.mutable_statistics();
  const Clock::time_point now = Clock::now();
  const Clock::time_point began_at = began_at_.value_or(now);
  statistics.mutable_phase_times()->set_queued(Seconds(began_at - queued_at_));
  if (progress.phase() == v1::PHASE_COMPILING) {
    statistics.mutable_phase_times()->set_compiling(Seconds(now - began_at));
  } else {
    statistics.set_elapsed(statistics.elapsed() + Seconds(now - posted_at_));
  }
  if (queue_position > 0) progress.set_phase(v1::PHASE_QUEUED);
  progress.set_queue_position(queue_position);
  return taken;
}

double ProgressBoard::QueuedSeconds() const {
  const std::lock_guard lock(mutex_);
  return Seconds(began_at_.value_or(Clock::now()) - queued_at_);
}

}  // namespace insat
