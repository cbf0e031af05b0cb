#pragma once

#include <map>
#include <memory>

#include "der/der.h"

// Changing a value at any depth.
namespace derkit::der {

class Editor;

/// Gives a copy of `value` and an Editor to `change`, and returns that copy with its new DER. It fails if the copy then
/// breaks its schema, or if a call of the Editor has failed.
template <class T, class Change>
Result<Owned<T>> edit(const T& value, Change change);

/// Owns all that the changed value points to, until `edit` has encoded it.
class Editor {
 public:
  Editor(const Editor&) = delete;
  Editor& operator=(const Editor&) = delete;

  /// The list's elements themselves, where a loop over the list gives copies. After an `append` to this list, open it
  /// again: a change through an older span may be lost.
  template <class T, Tag Own>
  std::span<T> open(List<T, Own>& list) {
    return array_for(list);
  }

  /// The same for the one value of a Recursive.
  template <class T>
  T& open(Recursive<T>& inner) {
    const T* const target = Codec<Recursive<T>>::target_of(inner);
    std::vector<T>* array = opened<T>(&inner, target, 1);
    if (array == nullptr) array = &adopt(&inner, std::vector<T>{*inner});
    inner = Recursive<T>(array->front());
    return array->front();
  }

  /// Adds a copy of the element, and of all that it points to.
  template <class T, Tag Own>
  void append(List<T, Own>& list, const std::type_identity_t<T>& element) {
    const T kept = keep(element);
    std::vector<T>* array = &array_for(list);
    if (array->size() == array->capacity()) {  // The old array stays, as a span may point into it.
      std::vector<T> larger;
      larger.reserve(2 * array->size() + 1);
      larger.assign(array->begin(), array->end());
      array = &adopt(&list, std::move(larger));
    }
    array->push_back(kept);
    list = List<T, Own>(*array);
  }

  /// Removes the elements for which `is_unwanted` is true, and returns how many they were.
  template <class T, Tag Own, class Predicate>
  std::size_t erase_if(List<T, Own>& list, Predicate is_unwanted) {
    std::vector<T>& array = array_for(list);
    const std::size_t count = std::erase_if(array, is_unwanted);
    list = List<T, Own>(array);
    return count;
  }

  /// A copy of the value that lasts as long as the edit, for one that points to a local variable or a temporary.
  template <class T>
  T keep(const T& value) {
    return hold(Owned<T>::from(value));
  }

  /// Sets a string of any type from UTF-8, which is copied.
  template <Tag Own>
  void set_text(String<Own>& place, std::string_view text) {
    place = hold(from_utf8<String<Own>>(text));
  }

 private:
  template <class T, class Change>
  friend Result<Owned<T>> edit(const T& value, Change change);

  Editor() = default;

  template <class T>
  T hold(const Result<Owned<T>>& made) {
    if (!made && error_.code == Errc::none) error_ = made.error();
    if (!made) return T();
    kept_.push_back(std::make_shared<Owned<T>>(*made));
    return **made;
  }

  /// The array that was made for the list at this place, if the list still refers to it. A copy of the list gets an
  /// array of its own when it is opened.
  template <class T>
  std::vector<T>* opened(const void* place, const T* items, std::size_t count) {
    const auto found = arrays_.find({place, items});
    auto* const array = found == arrays_.end() ? nullptr : static_cast<std::vector<T>*>(found->second);
    return array != nullptr && array->size() == count ? array : nullptr;
  }

  template <class T>
  std::vector<T>& adopt(const void* place, std::vector<T> items) {
    const auto array = std::make_shared<std::vector<T>>(std::move(items));
    kept_.push_back(array);
    if (array->capacity() != 0) arrays_[{place, array->data()}] = array.get();
    return *array;
  }

  template <class T, Tag Own>
  std::vector<T>& array_for(List<T, Own>& list) {
    const std::span<const T> items = Codec<List<T, Own>>::array_of(list);
    std::vector<T>* array = opened<T>(&list, items.data(), items.size());
    if (array == nullptr) array = &adopt(&list, std::vector<T>(list.begin(), list.end()));
    list = List<T, Own>(*array);
    return *array;
  }

  std::vector<std::shared_ptr<void>> kept_;
  /// By the place of a list, and that of its first element.
  std::map<std::pair<const void*, const void*>, void*> arrays_;
  Error error_;
};

template <class T, class Change>
Result<Owned<T>> edit(const T& value, Change change) {
  Editor editor;
  T copy = value;
  change(copy, editor);
  if (editor.error_.code != Errc::none) return editor.error_;
  return Owned<T>::from(copy);
}

}  // namespace derkit::der
