#pragma once

#include <string>

#include "daemon/report/html/model_slice.hpp"
#include "model/analysis_result.hpp"
#include "model/breakdown/result.hpp"
#include "model/lifespan.hpp"

/// The report's figures, as markup with their captions. Each is empty when the data do not allow it.
namespace twistbench {

// levels_paper.cpp
std::string levels_paper(const ModelSlice& slice);

// stress_figures.cpp
std::string life_against_stress(const ModelSlice& slice);

// life_map.cpp
std::string life_map(const ModelSlice& slice);

// effects_figure.cpp
/// `classical` is the same model without a run effect, and with a bootstrap.
std::string effects_figure(const ModelResult& model, const ModelResult& classical);

// residual_figures.cpp
std::string fit_figures(const ModelResult& model);
std::string response_figures(const ModelResult& model);

// tree_figure.cpp
std::string tree_figure(const Tree& tree, const Coding& coding);

// radar_figures.cpp
std::string radar_figures(const Analysis& analysis);

// breakdown_paper.cpp
std::string breakdown_papers(const BreakdownResult& result, double confidence);

// program_figures.cpp
std::string program_figures(const LifespanTable& table);

// run_figures.cpp
std::string pooled_figures(const PooledRuns& pooled);
std::string probability_plots(const Analysis& analysis);

}  // namespace twistbench
