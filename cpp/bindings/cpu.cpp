// The module that says which builds this CPU can run. Importing any other would crash the process.
#include <pybind11/pybind11.h>

#if defined(EQUIRISK_X86) && defined(_MSC_VER)
#include <immintrin.h>
#include <intrin.h>
#endif

namespace {

struct Support {
  bool avx2 = false;
  bool avx512 = false;
};

// Each test covers every feature that the build's flags enable, and the system's support for it.
Support detect() {
#if !defined(EQUIRISK_X86)
  return {};
#elif defined(_MSC_VER)
  const auto has = [](unsigned long long bits, unsigned long long all) {
    return (bits & all) == all;
  };
  int highest[4], basic[4], extended[4];
  __cpuid(highest, 0);
  __cpuid(basic, 1);
  constexpr unsigned kFmaXsaveAvx = 1u << 12 | 1u << 27 | 1u << 28;
  if (highest[0] < 7 || !has(static_cast<unsigned>(basic[2]), kFmaXsaveAvx)) return {};
  __cpuidex(extended, 7, 0);
  constexpr unsigned kBmiAvx2 = 1u << 3 | 1u << 5 | 1u << 8;
  constexpr unsigned kAvx512FDqCdBwVl = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
  constexpr unsigned kYmmSaved = 0x06, kZmmSaved = 0xe6;
  const unsigned features = static_cast<unsigned>(extended[1]);
  const bool avx2 = has(features, kBmiAvx2) && has(_xgetbv(0), kYmmSaved);
  return {avx2, avx2 && has(features, kAvx512FDqCdBwVl) && has(_xgetbv(0), kZmmSaved)};
#else
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  return {avx2, avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512vl")};
#endif
}

}  // namespace

PYBIND11_MODULE(_cpu, module, pybind11::mod_gil_not_used()) {
  const Support support = detect();
  module.attr("avx2") = support.avx2;
  module.attr("avx512") = support.avx512;
}
