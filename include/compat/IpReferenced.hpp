// The base of every object that a SmartPtr may own.
#ifndef NPASA_COMPAT_IP_REFERENCED_HPP
#define NPASA_COMPAT_IP_REFERENCED_HPP

#include "IpDebug.hpp"

namespace Ipopt {

class Referencer {};

// The count is in the object, so that a raw pointer can become a SmartPtr again. It is not atomic.
class ReferencedObject {
public:
    ReferencedObject() = default;
    // A copy is another object, which nobody owns yet.
    ReferencedObject(const ReferencedObject &) {}
    ReferencedObject &operator=(const ReferencedObject &) { return *this; }
    virtual ~ReferencedObject() = default;

    Index ReferenceCount() const { return owners_; }
    void AddRef(const Referencer *) const { owners_++; }
    void ReleaseRef(const Referencer *) const { owners_--; }

private:
    mutable Index owners_ = 0;
};

}  // namespace Ipopt

#endif
