#pragma once

#include <sympnet/symplectic/model.hpp>

#include "data/model_columns.hpp"

namespace sympnet::detail {

ModelColumns columns_of(const Model& model);

/// Where each entry of the model's state stands among `names`. Default names are in its order.
/// Throws if a name is in another unit, or if only some are the model's and are out of place.
std::vector<std::size_t> model_order(const Model& model, const ColumnNames& names);

/// The data with their entries in that order. Names that stand for the model's become them.
Dataset in_model_order(const Model& model, Dataset data);
DerivativeData in_model_order(const Model& model, DerivativeData data);

}  // namespace sympnet::detail
