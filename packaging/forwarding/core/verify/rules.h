#pragma once

#include "core/rules/arrival.h"
#include "core/rules/drivability.h"
#include "core/rules/penetration_limit.h"
#include "core/rules/position_limit.h"
#include "core/rules/tracking_error.h"
#include "core/verify/verify.h"

namespace insat {

inline constexpr double kLongestPlan = kMaxPlanDuration;
inline constexpr double kRestingSpeed = Arrival::kMaxSpeed;
inline constexpr double kRangeSlack = PositionLimit::kSlack;
inline constexpr double kMostPenetration = PenetrationLimit::kMaxDepth;
inline constexpr double kMostStartError = TrackingError::kMaxStartError;
inline constexpr double kMostPositionError = TrackingError::kMaxPositionError;
inline constexpr double kMostVelocityError = TrackingError::kMaxVelocityError;
inline constexpr double kMostStrayTorque = kMaxStrayTorque;
inline constexpr double kMostPositionGain = Drivability::kMaxPositionGain;
inline constexpr double kMostVelocityGain = Drivability::kMaxVelocityGain;

}  // namespace insat
