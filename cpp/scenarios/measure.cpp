#include "scenarios/measure.hpp"

#include "scenarios/measures/drawdown.hpp"
#include "scenarios/measures/entropic.hpp"
#include "scenarios/measures/semi_deviation.hpp"

namespace equirisk {

namespace {

using Made = std::unique_ptr<Measure>;

struct Named {
  std::string_view name;
  Made (*make)(double level);
};

constexpr Named kMeasures[] = {
    {"cvar", [](double level) -> Made { return std::make_unique<Tail>(level); }},
    {"worst-loss", [](double) -> Made { return std::make_unique<Tail>(1); }},
    {"evar", [](double level) -> Made { return std::make_unique<Entropic>(level); }},
    {"lower-partial-moment", [](double) -> Made { return std::make_unique<Shortfall>(1); }},
    {"mad", [](double) -> Made { return std::make_unique<Shortfall>(2); }},
    {"semi-deviation", [](double) -> Made { return std::make_unique<SemiDeviation>(); }},
    {"cdar", [](double level) -> Made { return std::make_unique<Drawdown>(level); }},
    {"max-drawdown", [](double) -> Made { return std::make_unique<Drawdown>(1); }},
    {"average-drawdown", [](double) -> Made { return std::make_unique<Drawdown>(0); }},
};

}  // namespace

Index find_measure(std::string_view name) {
  for (const Named& each : kMeasures) {
    if (each.name == name) return &each - kMeasures;
  }
  return -1;
}

std::unique_ptr<Measure> make_measure(const MeasureChoice& choice) {
  return kMeasures[choice.kind].make(choice.level);
}

}  // namespace equirisk
