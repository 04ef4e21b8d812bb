// What the solvers ask of a covariance: products with its correlation matrix C, at two precisions.
//
//   using Layout                  AcrossAssets or AcrossProblems
//   kQuickError                   the relative error of a quick product
//   scale()                       sign / volatility, and zero for an asset that is left out
//   epsilon()                     that of the numbers that the caller gave
//   multiply(precision, x, out)   out = C x
//   product_cost()                the multiplications in one product
//   patience()                    the products that cost about as much as a factorisation
//
// One with kIsDense also has is_small(), solve_small(y, h, x) from small_system.hpp, and the quick
// interface, which is all that a group of lanes has:
//
//   quick_scale()                 scale() in float32
//   multiply(x, out)              out = C x for float32 vectors, and out = S x for wide ones
//   hidden_asymmetry()            how far the triangle that products read may be from the other
//
// One that is solved alone, not in a lane, also has
//
//   load(source, included, signs) takes a matrix and checks it
//   is_semidefinite()
//   factorize(y, h), solve(x)     x <- (Y C Y + diag h)^-1 x, with Y = diag y
//   audit(weights, visit)         visit(p, S w, |S| |w|) for each pack p, S w by compensated sums
#pragma once

namespace equirisk {

enum class Precision { Quick, Exact };

}  // namespace equirisk
