// IPOPT's exceptions. One that a callback throws ends the solve with Unrecoverable_Exception.
#ifndef NPASA_COMPAT_IP_EXCEPTION_HPP
#define NPASA_COMPAT_IP_EXCEPTION_HPP

#include "IpJournalist.hpp"

namespace Ipopt {

class IpoptException {
public:
    IpoptException(const std::string &message, const std::string &file, Index line,
                   const std::string &type = "IpoptException")
        : message_(message), origin_(type + " from " + file + ", line " + std::to_string(line)) {}
    IpoptException(const IpoptException &) = default;
    virtual ~IpoptException() = default;

    const std::string &Message() const { return message_; }
    void ReportException(const Journalist &journalist, EJournalLevel level = J_ERROR) const {
        journalist.Printf(level, J_MAIN, "%s: %s\n", origin_.c_str(), message_.c_str());
    }

private:
    std::string message_, origin_;
};

}  // namespace Ipopt

#define DECLARE_STD_EXCEPTION(Type)                                                  \
    class Type : public Ipopt::IpoptException {                                      \
    public:                                                                          \
        Type(const std::string &message, const std::string &file, Ipopt::Index line) \
            : Ipopt::IpoptException(message, file, line, #Type) {}                   \
    }

// Both are whole statements, with or without a semicolon after them.
#define THROW_EXCEPTION(Type, message) throw Type((message), __FILE__, __LINE__);
#define ASSERT_EXCEPTION(condition, Type, message) \
    if (!(condition)) { THROW_EXCEPTION(Type, std::string(#condition " does not hold: ") + (message)) }

#endif
