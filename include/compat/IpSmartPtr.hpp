// A pointer that shares the ownership of a ReferencedObject.
#ifndef NPASA_COMPAT_IP_SMART_PTR_HPP
#define NPASA_COMPAT_IP_SMART_PTR_HPP

#include <cstddef>
#include <functional>
#include <utility>

#include "IpReferenced.hpp"

namespace Ipopt {

template <class T>
class SmartPtr : public Referencer {
public:
    SmartPtr() = default;
    SmartPtr(T *object) : object_(object) {
        if (object_) object_->AddRef(this);
    }
    SmartPtr(const SmartPtr &other) : SmartPtr(other.object_) {}
    template <class U, class = decltype(std::declval<T *&>() = std::declval<U *>())>
    SmartPtr(const SmartPtr<U> &other) : SmartPtr(other.operator->()) {}
    ~SmartPtr() {
        if (object_) release(object_);
    }

    // The old object goes last, since it may own the new one.
    SmartPtr &operator=(SmartPtr other) { return std::swap(object_, other.object_), *this; }

    T *operator->() const { return object_; }
    T &operator*() const { return *object_; }

private:
    T *object_ = nullptr;

    // Not inlined: GCC would then warn, wrongly, that another owner uses a freed object.
    __attribute__((noinline)) static void release(T *object) {
        object->ReleaseRef(nullptr);
        if (object->ReferenceCount() == 0) delete object;
    }
};

template <class T>
T *GetRawPtr(const SmartPtr<T> &pointer) { return pointer.operator->(); }

template <class T>
SmartPtr<const T> ConstPtr(const SmartPtr<T> &pointer) { return GetRawPtr(pointer); }

template <class T>
bool IsValid(const SmartPtr<T> &pointer) { return GetRawPtr(pointer) != nullptr; }

template <class T>
bool IsNull(const SmartPtr<T> &pointer) { return !IsValid(pointer); }

template <class T, class U>
bool operator==(const SmartPtr<T> &left, U *right) {
    return static_cast<const ReferencedObject *>(GetRawPtr(left)) == static_cast<const ReferencedObject *>(right);
}
template <class T, class U>
bool operator==(T *left, const SmartPtr<U> &right) { return right == left; }
template <class T, class U>
bool operator==(const SmartPtr<T> &left, const SmartPtr<U> &right) { return left == GetRawPtr(right); }

template <class T, class U>
bool operator!=(const SmartPtr<T> &left, U *right) { return !(left == right); }
template <class T, class U>
bool operator!=(T *left, const SmartPtr<U> &right) { return !(right == left); }
template <class T, class U>
bool operator!=(const SmartPtr<T> &left, const SmartPtr<U> &right) { return !(left == right); }

template <class T>
bool operator<(const SmartPtr<T> &left, const SmartPtr<T> &right) {
    return std::less<T *>()(GetRawPtr(left), GetRawPtr(right));
}

}  // namespace Ipopt

#endif
