#include "storage/part/block_cursor.h"

namespace weir {

StatusOr<const BlockMeta*> BlockCursor::Next() {
  while (true) {
    while (next_block_ < blocks_.size()) {
      const BlockMeta& block = blocks_[next_block_++];
      if (selector_.Selects(block) &&
          (block.has_duplicates || !selector_.only_with_duplicates))
        return &block;
    }
    if (next_primary_ == part_->primaries().size() ||
        part_->primaries()[next_primary_].resource != selector_.resource)
      return nullptr;
    const PrimaryMeta& primary = part_->primaries()[next_primary_++];
    if (!selector_.Selects(primary)) continue;
    if (const std::vector<int64_t>* series = selector_.series) {
      WEIR_ASSIGN_OR_RETURN(
          const bool may_hold,
          part_->MayHoldTraces(
              primary,
              {std::ranges::lower_bound(*series, primary.first_series),
               std::ranges::upper_bound(*series, primary.last_series)}));
      filtered_ += may_hold ? 0 : primary.blocks;
      if (!may_hold) continue;
    }
    WEIR_ASSIGN_OR_RETURN(const bool wanted,
                          primary_filter_ ? primary_filter_(primary) : true);
    if (!wanted) continue;
    WEIR_ASSIGN_OR_RETURN(blocks_, part_->ReadPrimary(primary));
    next_block_ = 0;
  }
}

}  // namespace weir
