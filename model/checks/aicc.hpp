#pragma once

namespace twistbench {

/// Akaike's criterion with the correction for small samples, for k parameters and n values:
///     AICc = −2ℓ + 2k·n / (n − k − 1)
inline double corrected_aic(double loglik, double parameters, double n) {
    return -2 * loglik + 2 * parameters * n / (n - parameters - 1);
}

}  // namespace twistbench
