// Each family of kernels against its definition, on several threads, without Python.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <random>
#include <vector>

#include "history/rolling.hpp"
#include "portfolios/allocator.hpp"
#include "portfolios/batch.hpp"
#include "portfolios/factor_batch.hpp"
#include "portfolios/scenario_batch.hpp"
#include "scenarios/measure.hpp"

namespace equirisk {
namespace {

using Numbers = std::vector<double>;

constexpr Index kThreads = 3, kBytes = sizeof(double);
constexpr double kTolerance = 1e-9;

struct Answers {
  Answers(Index count, Index n)
      : weights(count * n),
        errors(count),
        status(count),
        iterations(count),
        culprits(count * Results::kCulprits),
        results{
            n, weights.data(), status.data(), errors.data(), iterations.data(), culprits.data()} {}

  Numbers weights, errors;
  std::vector<std::int8_t> status;
  std::vector<std::int32_t> iterations, culprits;
  Results results;
};

Numbers normal(Index count) {
  static std::mt19937 random(1);
  std::normal_distribution<double> draw;
  Numbers values(count);
  for (double& value : values) value = draw(random);
  return values;
}

MatrixView table(const double* values, Index rows, Index columns) {
  return {reinterpret_cast<const char*>(values), rows, columns, columns * kBytes, kBytes};
}

// The products of the centred columns.
Numbers scatter(const double* values, Index rows, Index n) {
  Numbers means(n), cov(n * n);
  for (Index k = 0; k < rows * n; ++k) means[k % n] += values[k] / rows;
  for (const double* row = values; row < values + rows * n; row += n) {
    for (Index k = 0; k < n * n; ++k)
      cov[k] += (row[k / n] - means[k / n]) * (row[k % n] - means[k % n]);
  }
  return cov;
}

// The ratio must be the same for every asset. A failure's weights are NaN, and do not pass.
bool is_level(const char* name, Index n, const std::function<double(Index)>& ratio) {
  for (Index i = 0; i < n; ++i) {
    if (std::abs(ratio(i) / ratio(0) - 1) <= kTolerance) continue;
    std::printf("%s, n = %td: asset %td has %.12g, not %.12g\n", name, n, i, ratio(i), ratio(0));
    return false;
  }
  return true;
}

bool has_parity(const char* name, Index n, const double* cov, const double* weights) {
  return is_level(name, n, [&](Index i) {
    double marginal = 0;
    for (Index j = 0; j < n; ++j) marginal += cov[i * n + j] * weights[j];
    return weights[i] * marginal;
  });
}

bool batch_passes(Index n, Index count) {
  Numbers covs;
  for (Index k = 0; k < count; ++k) {
    const Numbers cov = scatter(normal(2 * n * n).data(), 2 * n, n);
    covs.insert(covs.end(), cov.begin(), cov.end());
  }
  Answers answers(count, n);
  solve_batch({table(covs.data(), n, n), {{count, n * n * kBytes}}}, {}, {}, kThreads,
              answers.results);
  bool all = true;
  for (Index k = 0; k < count; ++k)
    all &= has_parity("batch", n, &covs[k * n * n], &answers.weights[k * n]);
  return all;
}

bool rolling_passes(Index n) {
  constexpr Index kDates = 40;
  const Index window = 2 * n;
  const Numbers returns = normal((window + kDates) * n);
  const std::vector<Index> max_gaps(kDates);
  const auto members = std::make_unique<bool[]>(kDates * n);
  RollingRequest request;
  request.returns = table(returns.data(), window + kDates, n);
  for (Index k = 0; k < kDates; ++k) request.windows.push_back({k, k + window - 1});
  request.max_gaps = max_gaps.data();
  Answers answers(kDates, n);
  RollingOutput output(answers.results);
  output.members = members.get();
  solve_rolling(request, kThreads, output);
  bool all = true;
  for (const Index k : {Index{0}, kDates / 2, kDates - 1}) {
    const Numbers cov = scatter(&returns[k * n], window, n);
    all &= has_parity("rolling", n, cov.data(), &answers.weights[k * n]);
  }
  return all;
}

bool factor_model_passes(Index n) {
  const Numbers loadings = normal(2 * n), factor_cov{1, 0.3, 0.3, 2}, specific(n, 0.5);
  const FactorBatch model{{table(loadings.data(), n, 2), {}},
                          {table(factor_cov.data(), 2, 2), {}},
                          {VectorView::of(specific.data()), {}}};
  Answers answers(1, n);
  solve_factor_batch(model, {}, {}, kThreads, answers.results);
  Numbers cov;
  model[0].to_dense(cov);
  return has_parity("factor model", n, cov.data(), answers.weights.data());
}

// Without correlation, these weights are a power of the volatility, which is here 1, 2, 3 and so
// on.
bool closed_form_passes(const char* objective, Index n, double power) {
  Numbers cov(n * n);
  for (Index i = 0; i < n; ++i) cov[i * n + i] = std::pow(i + 1, 2);
  Settings settings;
  settings.objective = find_objective(objective);
  Answers answers(1, n);
  solve_batch({table(cov.data(), n, n), {}}, {}, settings, kThreads, answers.results);
  return is_level(objective, n,
                  [&](Index i) { return answers.weights[i] / std::pow(i + 1, power); });
}

// The first of otherwise equal assets has a quarter of their volatility, and a cap.
bool cap_passes(Index n) {
  Numbers cov(n * n), caps(n, 1);
  for (Index i = 0; i < n; ++i) cov[i * n + i] = i == 0 ? 1 : 16;
  caps[0] = 1.5 / n;
  Mandates mandates;
  mandates.upper.first = VectorView::of(caps.data());
  mandates.limits.emplace().rows = table(cov.data(), 0, n);
  Answers answers(1, n);
  solve_batch({table(cov.data(), n, n), {}}, mandates, {}, kThreads, answers.results);
  return is_level("cap", n, [&](Index i) {
    return answers.weights[i] / (i == 0 ? caps[0] : (1 - caps[0]) / (n - 1));
  });
}

// Assets that are multiples of one series have weights inverse to those, under every measure.
bool scenarios_pass(const char* measure, Index n) {
  constexpr Index kRows = 200;
  const Numbers series = normal(kRows);
  Numbers returns(kRows * n), scenario_weights(kRows);
  for (Index k = 0; k < kRows * n; ++k) returns[k] = series[k / n] * (k % n + 1) / 1000;
  Settings settings;
  settings.measure.kind = find_measure(measure);
  Answers answers(1, n);
  solve_scenario_batch({table(returns.data(), kRows, n), {}}, {}, settings, kThreads,
                       answers.results, scenario_weights.data());
  return is_level(measure, n, [&](Index i) { return answers.weights[i] * (i + 1); });
}

}  // namespace
}  // namespace equirisk

int main() {
  using namespace equirisk;
  bool all = batch_passes(10, 1500);
  for (const Index n : {3, 17, 70, 210}) {
    all &= batch_passes(n, n < 100 ? 19 : 2) && rolling_passes(n) && factor_model_passes(n);
    all &= closed_form_passes("min-variance", n, -2) && closed_form_passes("hierarchical", n, -2);
    all &= closed_form_passes("max-diversification", n, -1) && cap_passes(n);
  }
  for (const char* measure : {"cvar", "cdar", "mad", "semi-deviation", "evar"})
    all &= scenarios_pass(measure, 7);
  return all ? EXIT_SUCCESS : EXIT_FAILURE;
}
