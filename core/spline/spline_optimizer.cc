#include "core/spline/spline_optimizer.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "core/spline/spline_cost.h"
#include "core/spline/timing.h"

namespace insat {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

SplineRound Adapt(const SplineSettings& settings, SplineRound round) {
  if (const VectorXd& extra = settings.cost.extra_effort_weight; extra.size() > 0) {
    const double tightening = std::sqrt(1 + extra.mean() / settings.tightening_effort_weight);
    round.gap_scale /= tightening;
    if (settings.guard_margins) round.margin_weight *= tightening;
  }
  return round;
}

// Levenberg-Marquardt over the free control points.
class SplineOptimizer {
 public:
  SplineOptimizer(const PlanningContext& context, const SplineSettings& settings,
                  const SplineRound& round, Spline spline)
      : context_(context),
        settings_(settings),
        cost_settings_(settings.cost),
        solver_(settings.solver),
        round_(Adapt(settings, round)),
        spline_(std::move(spline)),
        n_(context.model().joint_count()),
        samples_(round.samples_per_span * spline_.spans()),
        rules_(LocateRules()) {}

  OptimizedSpline Run() {
    Iterate current;
    Iterate trial;
    Measure(spline_, current);
    OptimizedSpline best = current.summary;
    // By control point.
    Eigen::ArrayXd damping = Eigen::ArrayXd::Constant(spline_.points.cols(), solver_.first_damping);
    const bool saves_effort = cost_settings_.extra_effort_weight.size() > 0;
    const int iterations = round_.iterations * (saves_effort ? solver_.effort_patience : 1);
    const double min_gain = saves_effort ? solver_.min_effort_gain : solver_.min_gain;
    for (int i = 0, idle = 0; i < iterations && idle < solver_.max_idle_steps; ++i) {
      Expand(current.samples);
      if (context_.stop()) break;
      const double before = best.cost;
      const double cost = current.summary.cost;
      for (int retry = 0; retry < solver_.trials_per_step; ++retry) {
        Measure(Step(damping), trial);
        // A thin wall costs little to be in, so a long step could otherwise pay its way through.
        const bool barred = trial.summary.tunnels() && !current.summary.tunnels();
        if (barred || !(trial.summary.cost < cost)) {
          if (context_.stop()) break;
          damping *= DampingRise(current.samples, trial.samples, barred);
        } else if (retry == 0) {
          damping /= solver_.damping_fall;
        }
        if (barred || !(trial.summary.cost < cost * (1 + solver_.uphill_share * retry))) continue;
        std::swap(current, trial);
        spline_ = current.summary.spline;
        if (current.summary.cost < best.cost) best = current.summary;
        break;
      }
      idle = before - best.cost < min_gain * before ? idle + 1 : 0;
    }
    best.caught = best.depth() > settings_.hopeless_depth;
    if (!context_.stop()) best.glanced = Glanced(current.samples);
    return best;
  }

 private:
  using Samples = std::vector<std::optional<SampleBatch>>;  // Missing or stale only after a stop.
  struct Iterate {
    OptimizedSpline summary;
    Samples samples;
  };

  // On the samples, and on the ends to either side of them.
  RuleSet LocateRules() const {
    if (!context_.rules.has_path_rules()) return context_.rules;
    MatrixXd poses(n_, samples_ + 2);
    for (int i = 0; i < poses.cols(); ++i) {
      poses.col(i) = spline_.At((i - 0.5) * spline_.duration / samples_).col(0);
    }
    return context_.rules.Along(*context_.arms.Borrow(), poses);
  }

  template <typename Visit>
  void ForEachBatch(const Visit& visit) const {
    context_.executor.ParallelFor(LanesFor(samples_), [&](int batch) {
      if (!context_.stop()) visit(batch, *context_.arms.Borrow());
    });
  }

  void Measure(Spline spline, Iterate& iterate) const {
    Samples& batches = iterate.samples;
    batches.resize(LanesFor(samples_));
    const double spacing = spline.duration / samples_;
    ForEachBatch([&](int i, PlanningData& arm) {
      if (!batches[i]) {
        batches[i].emplace(SplineCost{arm.model(), rules_, cost_settings_, round_},
                           std::min(kLanes, samples_ - i * kLanes));
      }
      batches[i]->Measure(arm, spline, (i * kLanes + 0.5) * spacing, spacing);
    });
    OptimizedSpline summary{.spline = std::move(spline),
                            .loads = VectorXd::Zero(samples_),
                            .depths = VectorXd::Zero(samples_),
                            .contact_overspeed = VectorXd::Zero(samples_)};
    for (int i = 0; i < samples_ && batches[i / kLanes]; ++i) {
      const SplineSample& sample = batches[i / kLanes]->samples()[i % kLanes];
      summary.cost += sample.cost() * spacing;
      summary.loads[i] = sample.true_load();
      summary.depths[i] = sample.depth();
      summary.contact_overspeed[i] = sample.contact_overspeed();
      if (sample.tunnels()) summary.tunnelling.push_back(i);
    }
    iterate.summary = std::move(summary);
  }

  std::vector<int> Glanced(const Samples& batches) const {
    std::map<int, std::set<int>> near;  // By support, the samples that meet it.
    for (int i = 0; i < samples_; ++i) {
      const SplineSample& sample = batches[i / kLanes]->samples()[i % kLanes];
      for (int k = 0; k < std::ssize(sample.supports()); ++k) {
        const Contact& contact = *sample.supports()[k];
        if (contact.distance < settings_.glancing_range ||
            sample.forces()[k] > settings_.glancing_force) {
          near[context_.model().pair(contact.pair).other].insert(i);
        }
      }
    }
    std::vector<int> glanced;
    for (const auto& [support, samples] : near) {
      const bool at_end = samples.contains(0) || samples.contains(samples_ - 1);
      if (!at_end && std::ssize(samples) < settings_.glancing_share * samples_) {
        glanced.push_back(support);
      }
    }
    return glanced;
  }

  // Sums the samples' models, in an order that does not depend on the threads.
  void Expand(Samples& batches) {
    std::vector<const BandedSystem*> parts(batches.size());
    ForEachBatch([&](int i, PlanningData& arm) { parts[i] = &batches[i]->Expand(arm); });
    if (context_.stop()) return;
    context_.arms.jacobians += samples_;
    system_.Reset(n_, 0, static_cast<int>(spline_.points.cols()));
    for (const BandedSystem* part : parts) system_.Add(*part);
  }

  // By control point, after a step that was `barred` for tunnelling or else lost.
  Eigen::ArrayXd DampingRise(const Samples& before, const Samples& after, bool barred) const {
    Eigen::ArrayXd loss = Eigen::ArrayXd::Zero(spline_.spans());
    for (int i = 0; i < samples_; ++i) {
      const SplineSample& was = before[i / kLanes]->samples()[i % kLanes];
      const SplineSample& is = after[i / kLanes]->samples()[i % kLanes];
      const double change = barred ? static_cast<double>(is.tunnels()) : is.cost() - was.cost();
      if (!std::isnan(change)) loss[i / round_.samples_per_span] += change;
    }
    Eigen::ArrayXd rise = Eigen::ArrayXd::Constant(spline_.points.cols(), solver_.blameless_rise);
    const double blamed = solver_.blame_share * loss.maxCoeff();
    for (Eigen::Index span = 0; span < loss.size(); ++span) {
      if (loss[span] >= blamed) rise.segment<4>(span) = solver_.damping_rise;
    }
    return rise;
  }

  Spline Step(const Eigen::ArrayXd& damping) {
    Spline trial = spline_;
    const VectorXd metric = (context_.model().lever().cwiseAbs2().array() + solver_.damping_floor) *
                            round_.samples_per_span;
    const MatrixXd added =
        metric * damping.segment(Spline::kPinned, damping.size() - 2L * Spline::kPinned)
                     .matrix()
                     .transpose();
    const Linkage& linkage = context_.model().linkage();
    if (!system_.Factor(Spline::kPinned, added.reshaped(), linkage)) return trial;
    VectorXd step = system_.gradient();
    system_.Solve(step);
    if (!step.allFinite()) return trial;
    step *= std::min(1.0, solver_.max_step / step.lpNorm<Eigen::Infinity>());
    trial.points.reshaped() -= step;
    linkage.TiePositions(trial.points);
    return trial;
  }

  const PlanningContext& context_;
  const SplineSettings& settings_;
  const SplineCostSettings& cost_settings_;
  const LevenbergMarquardtSettings& solver_;
  const SplineRound round_;
  Spline spline_;
  int n_;
  int samples_;
  const RuleSet rules_;
  BandedSystem system_;
};

}  // namespace

OptimizedSpline OptimizeSpline(const PlanningContext& context, SplineSettings settings,
                               Spline spline) {
  if (settings.strict) {
    settings.loose = settings.strict_loose;
    settings.firm = settings.strict_firm;
    settings.solver = settings.strict_solver;
  }
  const auto run = [&](const SplineRound& round) {
    return SplineOptimizer(context, settings, round, spline).Run();
  };
  const auto retime = [&](const OptimizedSpline& result) {
    const PacedPath polygon = PacePath(context, Stage::kSpline, result.spline.Polygon());
    return Retime(context.model(), result.spline, polygon, result.contact_overspeed,
                  settings.timing);
  };
  for (int i = 0; i < settings.max_retimings; ++i) {
    OptimizedSpline loose = run(settings.loose);
    if (loose.caught) return loose;
    spline = retime(loose);
    const bool overlong = spline.duration > settings.timing.long_duration + 0.1;
    const double share = overlong ? settings.overlong_slack_share : settings.slack_share;
    if (spline.duration < settings.slack_duration ||
        spline.duration > share * loose.spline.duration) {
      break;
    }
  }
  OptimizedSpline firm = run(settings.firm);
  if (!firm.glanced.empty() && !firm.caught) {
    settings.cost.shunned = firm.glanced;
    spline = firm.spline;
    OptimizedSpline clear = run(settings.firm);
    if (clear.load() <=
        std::max(settings.max_shunning_load, firm.load() + settings.max_shunning_rise)) {
      firm = std::move(clear);
    } else {
      settings.cost.shunned.clear();
    }
  }
  if (firm.caught) return firm;
  spline = retime(firm);
  OptimizedSpline exact = run(settings.exact);
  if (!settings.strict || exact.caught) return exact;
  spline = retime(exact);
  return run(settings.strict_last);
}

OptimizedSpline OptimizeSwing(const PlanningContext& context, SplineSettings settings,
                              Spline spline) {
  const SwingSettings& swing = settings.swing;
  settings.solver = swing.solver;
  settings.cost.smoothing_time = swing.smoothing_time;
  const auto run = [&](SplineRound round, Spline guess) {
    round.iterations = swing.iterations;
    return SplineOptimizer(context, settings, round, std::move(guess)).Run();
  };
  SplineRound first = settings.strict_loose;
  first.load_weight *= swing.first_load_share;
  first.margin_weight *= swing.first_load_share;
  OptimizedSpline loose = run(settings.strict_loose, run(first, std::move(spline)).spline);
  if (loose.caught) return loose;
  OptimizedSpline firm = run(
      settings.strict_firm,
      SlowContacts(loose.spline, loose.spline.duration, loose.contact_overspeed, settings.timing));
  return firm.caught ? firm : run(settings.exact, firm.spline);
}

MatrixXd FeedForward(PlanningData& arm, const RuleSet& rules, const SplineSettings& settings,
                     const Spline& spline, double first, double spacing, int count) {
  const SplineRound round = Adapt(settings, settings.feed_forward);
  SampleBatch batch({arm.model(), rules, settings.cost, round}, count);
  batch.Measure(arm, spline, first, spacing);
  MatrixXd torques(arm.model().joint_count(), count);
  for (int i = 0; i < count; ++i) torques.col(i) = batch.samples()[i].torque();
  return torques;
}

}  // namespace insat
