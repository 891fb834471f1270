#include "clients/kinova/gateway/recorder.h"

#include <fmt/core.h>

#include <boost/lockfree/spsc_queue.hpp>
#include <chrono>
#include <cmath>
#include <fstream>
#include <thread>

#include "system/file_io.h"

namespace insat::gateway {
namespace {

constexpr std::array kColumnNames = {"planned_position", "position",       "planned_velocity",
                                     "velocity",         "planned_torque", "torque"};
constexpr std::size_t kQueuedRows = 16'384;  // The disk may stall for this many milliseconds.
constexpr std::chrono::milliseconds kWritePeriod(20);

}  // namespace

struct Recorder::Writer {
  struct Row {
    double time;
    double feedback_age;
    std::array<Joints, kColumnNames.size()> columns;
    double plan_time;
    Joints current;
    std::size_t step;
  };

  void Drain() {
    queue.consume_all([this](const Row& row) {
      std::string line = fmt::format("{:.4f},{:.4f}", row.time, row.feedback_age);
      for (const Joints& column : row.columns) {
        for (const std::size_t joint : layout.slots())
          line += fmt::format(",{:.5f}", column[joint]);
      }
      line += fmt::format(",{:.4f}", row.plan_time);
      for (const std::size_t joint : layout.slots())
        line += fmt::format(",{:.4f}", row.current[joint]);
      if (numbers_steps) line += fmt::format(",{}", row.step);
      file << line << '\n';
    });
    file.flush();
  }

  Layout layout;
  bool numbers_steps = false;
  std::ofstream file;
  boost::lockfree::spsc_queue<Row, boost::lockfree::capacity<kQueuedRows>> queue;
  std::size_t dropped = 0;
  std::jthread thread;
};

Recorder::Recorder(const std::filesystem::path& path, const Layout& layout, bool numbers_steps)
    : writer_(std::make_unique<Writer>()) {
  writer_->layout = layout;
  writer_->numbers_steps = numbers_steps;
  writer_->file.open(path);
  if (!writer_->file) throw FileError(path, "cannot be written");
  writer_->file << "time,feedback_age";
  for (const char* name : kColumnNames) {
    for (std::size_t joint = 1; joint <= layout.size(); ++joint) {
      writer_->file << ',' << name << '_' << joint;
    }
  }
  writer_->file << ",plan_time";
  for (std::size_t joint = 1; joint <= layout.size(); ++joint)
    writer_->file << ",current_" << joint;
  writer_->file << (numbers_steps ? ",step\n" : "\n");
  writer_->thread = std::jthread([writer = writer_.get()](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      writer->Drain();
      std::this_thread::sleep_for(kWritePeriod);
    }
    writer->Drain();
  });
}

Recorder::~Recorder() = default;

void Recorder::Add(const Sample& sample) {
  const auto& [time, plan_time, planned, measured, under_way, step] = sample;
  if (!std::isfinite(time)) return;
  const Writer::Row row = {time,
                           measured.age,
                           {planned.position, measured.position, planned.velocity,
                            measured.velocity, planned.torque, measured.torque},
                           plan_time,
                           measured.current,
                           step};
  if (!writer_->queue.push(row)) ++writer_->dropped;
}

std::string Recorder::Finish() {
  writer_->thread = {};
  writer_->file.close();
  if (!writer_->file) return "the record could not be written in full";
  if (writer_->dropped == 0) return "";
  return fmt::format("the record lacks {} rows that came too fast to write", writer_->dropped);
}

}  // namespace insat::gateway
