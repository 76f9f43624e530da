// What the commands over IPOPT's and PASA's C interfaces share.
#pragma once

#include <compat/IpNpasa.h>

#include "callback.hpp"

namespace gateway {

// One call of such an interface. What it prints is kept, and shown on the host's console whenever the host has
// control again.
class PeerCall {
public:
    PeerCall() { listen(); }
    ~PeerCall() { NpasaSetPrinter(nullptr, nullptr); }
    PeerCall(const PeerCall &) = delete;
    PeerCall &operator=(const PeerCall &) = delete;

    // Runs body, which calls the host, from a callback. Once one has failed, no other runs.
    template <class Body>
    bool in_host(Body body) noexcept {
        const int32_t code = npasa::detail::guarded([&] { show(), body(); });
        // The body may have made a call of its own.
        listen();
        return code == NPASA_CALLBACK_OK;
    }

    // Forgets what has been printed so far.
    void discard() { printed_.clear(); }

    // Throws what a callback threw, or else the cause of a refusal.
    void finish(bool refused) {
        npasa::detail::check_run(refused ? NPASA_ERROR_ARGUMENT : NPASA_OK);
        show();
    }

private:
    std::string printed_;

    void listen() noexcept {
        const auto keep = [](const char *text, std::size_t length, bool, void *user) {
            npasa::detail::guarded([&] { static_cast<PeerCall *>(user)->printed_.append(text, length); });
        };
        NpasaSetPrinter(keep, this);
    }

    void show() {
        if (!printed_.empty()) mexPrintf("%s", std::exchange(printed_, {}).c_str());
    }
};

// A size, as the int that these interfaces take.
inline int narrow(std::size_t size) {
    if (size <= NPASA_MAX_NONZEROS) return static_cast<int>(size);
    throw npasa::Error(NPASA_ERROR_SIZE, "an array has " + std::to_string(size) + " entries, which is too many");
}

}  // namespace gateway
