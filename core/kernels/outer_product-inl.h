// Highway includes this once for each instruction set.
#if defined(INSAT_KERNELS_OUTER_PRODUCT_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef INSAT_KERNELS_OUTER_PRODUCT_INL_H_
#undef INSAT_KERNELS_OUTER_PRODUCT_INL_H_
#else
#define INSAT_KERNELS_OUTER_PRODUCT_INL_H_
#endif

#include "core/kernels/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace insat::HWY_NAMESPACE {

// Works on tiles of kLanes rows by one Pack, whose sums stay in registers.
inline void AddOuterProducts(const Lanes* rows, std::span<const double> weight, int size,
                             int stride, Lanes* sum) {
  for (std::ptrdiff_t down = 0; down < LanesFor(size); ++down) {
    for (int column = 0; column < (down + 1) * kLanes; column += kPackSize) {
      const int across = column / kLanes;
      const int first = column % kLanes;
      std::array<Pack, kLanes> tile;
      for (Pack& pack : tile) pack = Splat(0);
      for (std::ptrdiff_t r = 0; r < std::ssize(weight); ++r) {
        const Lanes* row = rows + r * stride;
        const Pack weighted = Splat(weight[r]) * LoadPack(row[across], first);
        HWY_UNROLL(8)
        for (int i = 0; i < kLanes; ++i) {
          tile[i] = hn::MulAdd(Splat(row[down][i]), weighted, tile[i]);
        }
      }
      for (int i = 0; i < kLanes && down * kLanes + i < size; ++i) {
        Lanes& lanes = sum[(down * kLanes + i) * stride + across];
        StorePack(LoadPack(lanes, first) + tile[i], lanes, first);
      }
    }
  }
}

}  // namespace insat::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
