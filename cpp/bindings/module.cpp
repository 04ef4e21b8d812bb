// The extension module. It is built once for each instruction set, under the name EQUIRISK_MODULE.
#include <pybind11/pybind11.h>

namespace equirisk {

void bind_factor(pybind11::module_& module);
void bind_history(pybind11::module_& module);
void bind_ledger(pybind11::module_& module);
void bind_scenarios(pybind11::module_& module);
void bind_solve(pybind11::module_& module);

}  // namespace equirisk

// Calls share no state: whatever outlives one is thread_local.
PYBIND11_MODULE(EQUIRISK_MODULE, module, pybind11::mod_gil_not_used()) {
  equirisk::bind_factor(module);
  equirisk::bind_history(module);
  equirisk::bind_ledger(module);
  equirisk::bind_scenarios(module);
  equirisk::bind_solve(module);
  module.attr("compiler") = EQUIRISK_COMPILER;
  module.attr("eigen_version") = EQUIRISK_EIGEN_VERSION;
}
