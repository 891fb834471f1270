#pragma once

// What makes a plan valid. docs/algorithm.md says each rule in words.

namespace insat {

inline constexpr double kHoldTime = 0.5;            // s for which the last point is held.
inline constexpr double kShortWindow = 0.1;         // s over which accelerations and forces count.
inline constexpr double kMaxPlanDuration = 300;         // s
inline constexpr double kRestingSpeed = 0.05;       // rad/s during the hold.
inline constexpr double kRangeSlack = 0.002;        // rad past a joint's range.
inline constexpr double kMaxPenetration = 0.005;   // m
inline constexpr double kMaxStartError = 1e-5;     // rad and rad/s, of the first point.
inline constexpr double kMaxPositionError = 0.02;  // rad from the plan.
inline constexpr double kMaxVelocityError = 0.5;   // rad/s from the plan.
// In torque limits: feedback, a joint stop's help, and the change in one step.
inline constexpr double kMaxStrayTorque = 0.05;
inline constexpr double kMaxPositionGain = 200;    // Torque limits for each rad.
inline constexpr double kMaxVelocityGain = 10;     // Torque limits for each rad/s.
inline constexpr double kRoundingSlack = 1 + 1e-9;  // A bound may be passed by this factor.

}  // namespace insat
