#include "core/kernels/kernels.h"

// Highway includes the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/kernels.cc"
#include <hwy/foreach_target.h>

#include "core/kernels/distance-inl.h"
#include "core/kernels/dynamics-inl.h"
#include "core/kernels/kinematics-inl.h"
#include "core/kernels/outer_product-inl.h"

namespace insat::HWY_NAMESPACE {

constexpr Kernels kKernels = {.instruction_set = HWY_TARGET == HWY_AVX3   ? "AVX-512"
                                                 : HWY_TARGET == HWY_AVX2 ? "AVX2"
                                                                          : "baseline",
                              .place_links = PlaceLinks,
                              .place_lanes = PlaceLanes,
                              .inverse_dynamics = InverseDynamics,
                              .near_boxes = NearBoxes,
                              .near_capsules = NearCapsules,
                              .farthest_point = FarthestPoint,
                              .add_outer_products = AddOuterProducts};

}  // namespace insat::HWY_NAMESPACE

#if HWY_ONCE

namespace insat {

const std::vector<Kernels>& SupportedKernels() {
  static const std::vector<Kernels> supported = [] {
    std::vector<Kernels> list;
#if HWY_ARCH_X86_64
    // The compiler asks the processor. Highway's own library would too, but it spends milliseconds
    // timing a clock whenever it is loaded.
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                      __builtin_cpu_supports("bmi2");
    const bool avx512 = avx2 && __builtin_cpu_supports("avx512vl") &&
                        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
    const auto add = [&](bool runs, const Kernels* kernels) {
      if (runs && kernels != nullptr && kernels != &HWY_STATIC_DISPATCH(kKernels)) {
        list.push_back(*kernels);
      }
    };
    add(avx512, HWY_CHOOSE_AVX3(kKernels));
    add(avx2, HWY_CHOOSE_AVX2(kKernels));
#endif
    list.push_back(HWY_STATIC_DISPATCH(kKernels));
    return list;
  }();
  return supported;
}

}  // namespace insat

#endif
