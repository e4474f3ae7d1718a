#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <memory>

namespace sympnet::detail {

/// A vector that holds up to `room` entries in itself. A long plan has millions of lists of one or
/// two entries, which would each cost an allocation and 56 bytes as a std::vector.
template <class T, std::uint32_t room>
class SmallVector {
 public:
  SmallVector() {}
  explicit SmallVector(std::size_t count, const T& value = T()) { append(count, value); }
  template <std::input_iterator Iterator>
  SmallVector(Iterator first, Iterator last) {
    append(first, last);
  }
  SmallVector(std::initializer_list<T> values) { append(values.begin(), values.end()); }
  SmallVector(const SmallVector& other) { append(other.begin(), other.end()); }
  SmallVector(SmallVector&& other) noexcept { take(other); }
  SmallVector& operator=(SmallVector other) noexcept {
    release();
    take(other);
    return *this;
  }
  ~SmallVector() { release(); }

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* data() { return capacity_ == room ? inside_ : heap_; }
  const T* data() const { return capacity_ == room ? inside_ : heap_; }
  T* begin() { return data(); }
  T* end() { return data() + size_; }
  const T* begin() const { return data(); }
  const T* end() const { return data() + size_; }
  T& operator[](std::size_t index) { return data()[index]; }
  const T& operator[](std::size_t index) const { return data()[index]; }

  void push_back(T value) { std::construct_at(grow(1), std::move(value)); }

  // What these two append must not lie in the vector itself.
  void append(std::size_t count, const T& value) {
    std::uninitialized_fill_n(grow(count), count, value);
  }
  template <std::input_iterator Iterator>
  void append(Iterator first, Iterator last) {
    std::uninitialized_copy(first, last, grow(std::distance(first, last)));
  }

  void erase_from(T* first) {
    std::destroy(first, end());
    size_ = first - begin();
  }

 private:
  /// Where `count` more entries are to be constructed.
  T* grow(std::size_t count) {
    const std::size_t old_size = size_, wanted = old_size + count;
    if (wanted > capacity_) {
      if (wanted > UINT32_MAX / 2) throw std::bad_alloc();
      const std::size_t capacity = std::max(wanted, 2 * old_size);
      T* larger = std::allocator<T>().allocate(capacity);
      std::uninitialized_move(begin(), end(), larger);
      release();
      heap_ = larger;
      capacity_ = capacity;
    }
    size_ = wanted;
    return data() + old_size;
  }

  void release() {
    erase_from(begin());
    if (capacity_ != room) std::allocator<T>().deallocate(heap_, capacity_);
    capacity_ = room;
  }

  void take(SmallVector& other) {
    size_ = other.size_;
    capacity_ = other.capacity_;
    if (capacity_ == room) {
      std::uninitialized_move(other.begin(), other.end(), inside_);
      other.release();
    } else {
      heap_ = other.heap_;
      other.size_ = 0;
      other.capacity_ = room;
    }
  }

  std::uint32_t size_ = 0, capacity_ = room;
  union {
    T* heap_;
    T inside_[room];
  };
};

}  // namespace sympnet::detail
