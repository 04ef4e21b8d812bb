// Running a kernel without the GIL, while Ctrl-C still works.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>

#include "support/interrupt.hpp"

namespace equirisk {

// `report` runs on the calling thread, with the GIL, each time that signals are checked.
template <class Kernel, class Report>
void run_released(const Kernel& kernel, const Report& report) {
  using Clock = std::chrono::steady_clock;
  // Taking the GIL can wait for another thread's whole turn, so it is not done often.
  constexpr std::chrono::milliseconds kBetweenChecks{50};
  auto due = Clock::now() + kBetweenChecks;
  const Watch watch([&] {
    if (Clock::now() < due) return;
    const pybind11::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
    report();
    due = Clock::now() + kBetweenChecks;
  });
  const pybind11::gil_scoped_release released;
  kernel();
}

template <class Kernel>
void run_released(const Kernel& kernel) {
  run_released(kernel, [] {});
}

}  // namespace equirisk
