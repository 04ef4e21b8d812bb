// Running a kernel without the GIL, while Ctrl-C still works.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>

#include "support/interrupt.hpp"

namespace equirisk {

class ReleasedGil {
 public:
  ReleasedGil() : state_(PyEval_SaveThread()) {}
  ~ReleasedGil() { take(); }
  ReleasedGil(const ReleasedGil&) = delete;
  ReleasedGil& operator=(const ReleasedGil&) = delete;

  // If `work` throws, the GIL is still given back, as the kernel's other threads are stopped.
  template <class Work>
  void with_gil(const Work& work) {
    take();
    const struct Release {
      PyThreadState*& state;
      ~Release() { state = PyEval_SaveThread(); }
    } release{state_};
    work();
  }

 private:
  // Once the interpreter is exiting, it ends a daemon thread that asks for the GIL by unwinding its
  // stack, which would abort the process. Such a thread waits here for the exit instead.
  void take() const {
    try {
      PyEval_RestoreThread(state_);
    } catch (...) {
      for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  }

  PyThreadState* state_;
};

// Calls kernel(released). `report` runs on the calling thread, with the GIL, each time that signals
// are checked.
template <class Kernel, class Report>
void run_released(const Kernel& kernel, const Report& report) {
  using Clock = std::chrono::steady_clock;
  // Taking the GIL can wait for another thread's whole turn, so it is not done often.
  constexpr std::chrono::milliseconds kBetweenChecks{50};
  auto due = Clock::now() + kBetweenChecks;
  ReleasedGil released;
  const Watch watch([&] {
    if (Clock::now() < due) return;
    released.with_gil([&] {
      if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
      report();
    });
    due = Clock::now() + kBetweenChecks;
  });
  kernel(released);
}

template <class Kernel>
void run_released(const Kernel& kernel) {
  run_released([&](ReleasedGil&) { kernel(); }, [] {});
}

}  // namespace equirisk
