// Threads that share numbered tasks. They last for one call, so a forked child inherits none.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "support/interrupt.hpp"

namespace equirisk {

class Team {
 public:
  explicit Team(Index size = 1) : size_(std::max<Index>(size, 1)) {}

  ~Team() {
    announce([&] { dismissed_ = true; });
    for (std::thread& helper : helpers_) helper.join();
  }

  Index size() const { return size_; }

  // Calls task(index, member) for each index below `count`, on whichever member is free. The caller
  // is member 0. The first exception stops the others and is thrown here.
  template <class Task>
  void run(Index count, const Task& task) {
    if (size_ == 1 || count <= 1) {
      for (Index index = 0; index < count; ++index) task(index, Index{0});
      return;
    }
    hire(std::min(size_, count) - 1);
    task_ = &task;
    call_ = [](const void* erased, Index index, Index member) {
      (*static_cast<const Task*>(erased))(index, member);
    };
    count_ = count;
    next_ = 0;
    busy_ = static_cast<Index>(helpers_.size());
    announce([&] { ++round_; });
    take_tasks(0);
    wait_until([&] { return busy_ == 0; });
    if (failed_) std::rethrow_exception(failure_);
  }

 private:
  struct Abandoned {};

  // The products of one solve follow each other within microseconds, sooner than a thread wakes.
  static constexpr std::chrono::microseconds kSpin{200};
  static constexpr std::chrono::milliseconds kNap{10};

  void hire(Index wanted) {
    try {
      while (static_cast<Index>(helpers_.size()) < wanted) {
        const Index member = static_cast<Index>(helpers_.size()) + 1;
        helpers_.emplace_back([this, member, seen = round_.load()] { serve(member, seen); });
      }
    } catch (const std::system_error&) {
      // The system has no more threads to give. Fewer reach the same result.
      size_ = static_cast<Index>(helpers_.size()) + 1;
    }
  }

  void serve(Index member, Index seen) {
    for (;; ++seen) {
      wait_until([&] { return dismissed_ || round_ > seen; });
      if (dismissed_) return;
      take_tasks(member);
      announce([&] { --busy_; });
    }
  }

  void take_tasks(Index member) {
    guarded([&] {
      const auto take = [&] {
        for (Index index; !failed_ && (index = next_++) < count_;) call_(task_, index, member);
      };
      if (member == 0) return take();
      const Watch watch([this] {
        if (failed_) throw Abandoned{};
      });
      take();
    });
  }

  template <class Work>
  void guarded(const Work& work) {
    try {
      work();
    } catch (...) {
      if (!failed_.exchange(true)) failure_ = std::current_exception();
    }
  }

  template <class Change>
  void announce(const Change& change) {
    const std::lock_guard<std::mutex> lock(mutex_);
    change();
    changed_.notify_all();
  }

  template <class Condition>
  void wait_until(const Condition& holds) {
    const auto sleepy = std::chrono::steady_clock::now() + kSpin;
    while (!holds()) {
      if (std::chrono::steady_clock::now() < sleepy) {
        std::this_thread::yield();
        continue;
      }
      if (!failed_) guarded(Watch::look);
      std::unique_lock<std::mutex> lock(mutex_);
      changed_.wait_for(lock, kNap, holds);
    }
  }

  Index size_;
  std::vector<std::thread> helpers_;
  std::mutex mutex_;
  std::condition_variable changed_;

  const void* task_ = nullptr;
  void (*call_)(const void*, Index, Index) = nullptr;
  Index count_ = 0;
  std::atomic<Index> next_{0}, busy_{0}, round_{0};
  std::atomic<bool> dismissed_{false}, failed_{false};
  std::exception_ptr failure_;
};

// Starting a thread takes some 50 microseconds, which this many multiplications repay.
inline constexpr double kWorkPerThread = 1e6;

inline Index threads_worth_starting(Index allowed, double work) {
  return static_cast<Index>(std::clamp(work / kWorkPerThread, 1.0, static_cast<double>(allowed)));
}

// Calls solve(worker, index) for each index below `count`, where each thread has a worker of its
// own from make(team). With a single task, the threads go to that worker's team instead.
template <class Make, class Solve>
void share_out(Index count, Index threads, const Make& make, const Solve& solve) {
  Team across(std::min(threads, count));
  struct Desk {
    Desk(Index size, const Make& make) : within(size), worker(make(within)) {}
    Team within;
    decltype(make(within)) worker;
  };
  std::vector<std::unique_ptr<Desk>> desks(across.size());
  across.run(count, [&](Index index, Index member) {
    if (!desks[member]) desks[member] = std::make_unique<Desk>(count == 1 ? threads : 1, make);
    solve(desks[member]->worker, index);
  });
}

}  // namespace equirisk
