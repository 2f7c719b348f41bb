#include "ingest/mapping/field_tree.h"

#include <algorithm>

#include "common/base/cat.h"
#include "common/base/unicode.h"
#include "ingest/mapping/placeholder.h"

namespace weir {
namespace {

// Records that use data as keys would otherwise grow the tree without end.
constexpr size_t kMaxKeysMet = 16384;
constexpr size_t kMaxPathBytes = 1024;

void Link(Field& parent, const std::string& key, Field& child) {
  parent.children[key] = &child;
  parent.has_named_children = true;
  const auto [entry, added] = parent.folded.try_emplace(FoldName(key), &child);
  if (!added && entry->second != &child) entry->second = nullptr;
}

}  // namespace

FieldTree::FieldTree(const Mapping& mapping) : each_(mapping.each) {
  for (const std::string& path : mapping.named_elsewhere) {
    for (size_t end = 0; end != path.npos;) {
      end = path.find('.', end + 1);
      named_elsewhere_.insert(FoldName(path.substr(0, end)));
    }
  }
  overflow_.use = Field::Use::kUnnamed;
  ignored_.use = Field::Use::kIgnored;
  ignored_.ignores_unnamed = record_.ignores_unnamed = true;
  key_ = &AddBelow(record_, "$key");
  if (mapping.envelope == Envelope::kDebezium) {
    value_.ignores_unnamed = true;
    operation_ = &AddBelow(value_, "op");
    before_ = &AddBelow(value_, "before");
    body_ = &AddBelow(value_, "after");
    body_->ignores_unnamed = false;
    body_->in_after = true;
    body_->name.clear();
  }
  if (each_.empty()) return;
  for (size_t end = 0; end != each_.npos;) {
    end = each_.find('.', end + 1);
    AddBelow(*body_, each_.substr(0, end)).repeats = true;
  }
  Field& array = AddBelow(*body_, each_);
  array.is_each = array.in_element = true;
}

Field& FieldTree::AddBelow(Field& top, const std::string& path) {
  std::vector<std::pair<size_t, Field*>> parents = {{0, &top}};
  for (size_t end = 0;; ++end) {
    if (end < path.size() && path[end] != '.') continue;
    Field*& field = named_[{&top, path.substr(0, end)}];
    if (field == nullptr) {
      field = &fields_.emplace_back();
      field->name = top.name.empty() ? path.substr(0, end)
                                     : Cat(top.name, '.', path.substr(0, end));
      field->ignores_unnamed = top.ignores_unnamed;
      field->in_after = top.in_after;
      field->in_element = parents.back().second->in_element;
    }
    for (const auto& [start, parent] : parents)
      Link(*parent, path.substr(start, end - start), *field);
    if (end == path.size()) return *field;
    parents.emplace_back(end + 1, field);
  }
}

Field& FieldTree::AddToBody(const std::string& path) {
  Field& field = AddBelow(*body_, path);
  if (before_ != nullptr) AddBelow(*before_, path).on_delete = &field;
  return field;
}

Field& FieldTree::Add(const std::string& path) {
  const std::string_view root = SpecialRootOf(path);
  if (root.empty()) return AddToBody(path.substr(path.starts_with("$$")));
  if (root == "$" && path != root) return AddToBody(path.substr(2));
  if (std::ranges::count(kRecordPaths, root) > 0) {
    names_record_ = true;
    return root == "$key" && path != root
               ? AddBelow(*key_, path.substr(root.size() + 1))
               : AddBelow(record_, path);
  }
  names_operation_ |= root == "$op";
  return root == "$before" && before_ != nullptr && path != root
             ? AddBelow(*before_, path.substr(root.size() + 1))
             : AddBelow(value_, path.substr(1));
}

Field& FieldTree::AddName(const std::string& name) {
  Field& field = AddToBody(name);
  field.is_own_name = true;
  if (!each_.empty() && !field.in_element && !field.repeats)
    AddBelow(*body_, Cat(each_, '.', name)).substitutes_for.push_back(&field);
  return field;
}

void FieldTree::IgnoreIfUnnamed(const std::string& path) {
  named_elsewhere_.insert(FoldName(path));
}

void FieldTree::LinkSubstitutes() {
  std::map<std::string, std::vector<Field*>> alike;
  for (const auto& [location, field] : named_) {
    if (location.first == body_)
      alike[FoldName(location.second)].push_back(field);
  }
  for (const auto& [name, fields] : alike) {
    for (Field* const field : fields) {
      for (Field* const other : fields) {
        if (!field->is_own_name && other->is_own_name)
          field->substitutes_for.push_back(other);
      }
    }
  }
}

Field* FieldTree::AddFlag(const std::string& name) {
  Field*& field = body_->children[name];
  if (field == nullptr) {
    field = &fields_.emplace_back();
    field->name = name;
  }
  return field->columns.empty() ? field : nullptr;
}

Field& FieldTree::VariantOf(Field& named) {
  if (named.variant == nullptr) {
    named.variant = &fields_.emplace_back();
    named.variant->use = Field::Use::kVariant;
    named.variant->name = named.name;
    named.variant->canonical = &named;
    named.variant->original = &named;
  }
  return *named.variant;
}

Field& FieldTree::Child(Field& parent, std::string_view key) {
  if (const auto known = parent.children.find(ToAbsl(key));
      known != parent.children.end())
    return *known->second;
  const Field& canonical = *parent.canonical;
  if (canonical.ignores_unnamed && !canonical.has_named_children)
    return ignored_;
  const bool has_room = keys_met_ < kMaxKeysMet && !IsOverflow(parent) &&
                        parent.name.size() + key.size() < kMaxPathBytes;
  Field* child = canonical.ignores_unnamed ? &ignored_ : &overflow_;
  const auto exact = canonical.children.find(ToAbsl(key));
  const auto alike = canonical.has_named_children
                         ? canonical.folded.find(FoldName(key))
                         : canonical.folded.end();
  if (exact != canonical.children.end() &&
      exact->second->use == Field::Use::kNamed) {
    child = &VariantOf(*exact->second);
  } else if (alike != canonical.folded.end() && alike->second != nullptr) {
    child = &VariantOf(*alike->second);
  } else if (key == kPlaceholder && has_room && !canonical.name.empty()) {
    child = &fields_.emplace_back();
    child->name = canonical.name;
    child->placeholder_of = &canonical;
    child->is_each = canonical.is_each;
    child->in_element = canonical.in_element;
    child->in_after = canonical.in_after;
  } else if (!named_elsewhere_.empty() &&
             named_elsewhere_.contains(
                 FoldName(parent.name.empty() ? Cat(key)
                                              : Cat(parent.name, '.', key)))) {
    child = &ignored_;
  } else if (has_room && !canonical.ignores_unnamed) {
    child = &fields_.emplace_back();
    child->use = Field::Use::kUnnamed;
    child->name = parent.name.empty() ? Cat(key) : Cat(parent.name, '.', key);
    child->in_element = canonical.in_element;
    child->in_after = canonical.in_after;
  }
  if (has_room) {
    ++keys_met_;
    parent.children.emplace(std::string(key), child);
  }
  return *child;
}

}  // namespace weir
