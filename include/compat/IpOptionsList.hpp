// The options of an IpoptApplication. The library checks each, and says on stderr why it refuses one.
#ifndef NPASA_COMPAT_IP_OPTIONS_LIST_HPP
#define NPASA_COMPAT_IP_OPTIONS_LIST_HPP

#include <cctype>
#include <iostream>
#include <iterator>
#include <map>

#include "IpException.hpp"
#include "IpNpasa.hpp"

namespace Ipopt {

DECLARE_STD_EXCEPTION(OPTION_INVALID);

// A value that is set without `allow_clobber` stays: later calls succeed, and change nothing.
class OptionsList : public ReferencedObject {
public:
    virtual bool SetStringValue(const std::string &name, const std::string &value, bool allow_clobber = true, bool = false) {
        return set(name, {Kind::word, value, 0, allow_clobber});
    }
    virtual bool SetNumericValue(const std::string &name, Number value, bool allow_clobber = true, bool = false) {
        return set(name, {Kind::real, "", value, allow_clobber});
    }
    virtual bool SetIntegerValue(const std::string &name, Index value, bool allow_clobber = true, bool = false) {
        return set(name, {Kind::integer, "", static_cast<Number>(value), allow_clobber});
    }
    virtual bool SetBoolValue(const std::string &name, bool value, bool allow_clobber = true, bool = false) {
        return SetStringValue(name, value ? "yes" : "no", allow_clobber);
    }

    virtual bool SetStringValueIfUnset(const std::string &name, const std::string &value, bool allow_clobber = true, bool = false) {
        return settings_.count(name) || SetStringValue(name, value, allow_clobber);
    }
    virtual bool SetNumericValueIfUnset(const std::string &name, Number value, bool allow_clobber = true, bool = false) {
        return settings_.count(name) || SetNumericValue(name, value, allow_clobber);
    }
    virtual bool SetIntegerValueIfUnset(const std::string &name, Index value, bool allow_clobber = true, bool = false) {
        return settings_.count(name) || SetIntegerValue(name, value, allow_clobber);
    }
    virtual bool SetBoolValueIfUnset(const std::string &name, bool value, bool allow_clobber = true, bool = false) {
        return settings_.count(name) || SetBoolValue(name, value, allow_clobber);
    }

    virtual bool UnsetValue(const std::string &name) {
        const auto found = settings_.find(name);
        if (found == settings_.end() || !found->second.may_change) return false;
        return settings_.erase(found), true;
    }
    virtual void clear() { settings_.clear(); }

    // These say whether the option was set. If not, `value` gets IPOPT's default, for an option that npasa honours.
    virtual bool GetStringValue(const std::string &name, std::string &value, const std::string &prefix) const {
        return get(name, prefix, Kind::word, [&](const Setting &setting) { value = setting.word; });
    }
    virtual bool GetNumericValue(const std::string &name, Number &value, const std::string &prefix) const {
        return get(name, prefix, Kind::real, [&](const Setting &setting) { value = setting.number; });
    }
    virtual bool GetIntegerValue(const std::string &name, Index &value, const std::string &prefix) const {
        return get(name, prefix, Kind::integer, [&](const Setting &setting) { value = static_cast<Index>(setting.number); });
    }
    virtual bool GetBoolValue(const std::string &name, bool &value, const std::string &prefix) const {
        return get(name, prefix, Kind::word, [&](const Setting &setting) {
            value = std::tolower(static_cast<unsigned char>(setting.word[0])) == 'y';
        });
    }

    // A line for each option that was set.
    virtual void PrintList(std::string &list) const {
        std::ostringstream lines;
        for (const auto &entry : settings_) {
            lines << entry.first << " = ";
            (entry.second.kind == Kind::word ? lines << entry.second.word : lines << entry.second.number) << '\n';
        }
        list = lines.str();
    }
    virtual void PrintUserOptions(std::string &list) const { PrintList(list); }

    virtual bool ReadFromStream(const Journalist &, std::istream &stream, bool allow_clobber = false) {
        return read("the options", stream, allow_clobber);
    }

    // The rest is npasa's own.

    // Reads an option file that messages call `source`. One with a bad line changes nothing.
    bool read(const std::string &source, std::istream &stream, bool allow_clobber) {
        std::ostringstream bytes;
        bytes << stream.rdbuf();
        Settings found;
        if (!parse(source, bytes.str(), found)) return false;
        for (auto &entry : found) entry.second.may_change = allow_clobber, store(entry.first, entry.second);
        return true;
    }

    bool apply_to(IpoptProblemInfo *problem) const {
        return std::all_of(settings_.begin(), settings_.end(),
                           [=](const Settings::value_type &entry) { return apply(problem, entry.first, entry.second); });
    }

private:
    enum class Kind { word, real, integer };
    struct Setting {
        Kind kind;
        std::string word;
        Number number;
        bool may_change;
    };
    using Settings = std::map<std::string, Setting>;
    Settings settings_;

    static bool apply(IpoptProblemInfo *problem, const std::string &name, const Setting &setting) {
        using namespace detail;
        if (setting.kind == Kind::word) return AddIpoptStrOption(problem, name.c_str(), setting.word.c_str());
        if (setting.kind == Kind::real) return AddIpoptNumOption(problem, name.c_str(), setting.number);
        return AddIpoptIntOption(problem, name.c_str(), static_cast<Index>(setting.number));
    }

    // The C interface checks options on a problem, so this makes one that is never solved.
    bool set(const std::string &name, const Setting &setting) {
        using namespace detail;
        Number bound = 0;
        const auto none = [](Index, Number *, bool, Number *, void *) { return false; };
        const OwnedProblem problem(
            CreateIpoptProblem(1, &bound, &bound, 0, nullptr, nullptr, 0, 0, 0, none, nullptr, none, nullptr, nullptr));
        return apply(problem.get(), name, setting) && (store(name, setting), true);
    }

    void store(const std::string &name, const Setting &setting) {
        Setting &slot = settings_.emplace(name, setting).first->second;
        if (slot.may_change) slot = setting;
    }

    static bool parse(const std::string &source, const std::string &bytes, Settings &settings) {
        using namespace detail;
        const auto add = [](const char *name, const char *word, double number, bool is_integer, void *user) noexcept {
            const Kind kind = word ? Kind::word : is_integer ? Kind::integer : Kind::real;
            static_cast<Settings *>(user)->emplace(name, Setting{kind, word ? word : "", number, true});
        };
        return NpasaIpoptReadOptions(source.c_str(), bytes.data(), bytes.size(), add, &settings);
    }

    static Settings defaults() {
        Settings settings;
        parse("IPOPT's defaults",
              "tol 1e-8 dual_inf_tol 1 constr_viol_tol 1e-4 compl_inf_tol 1e-4 acceptable_tol 1e-6 acceptable_iter 15 "
              "acceptable_dual_inf_tol 1e10 acceptable_constr_viol_tol 1e-2 acceptable_compl_inf_tol 1e-2 "
              "acceptable_obj_change_tol 1e20 diverging_iterates_tol 1e20 bound_relax_factor 1e-8 max_iter 3000 "
              "max_cpu_time 1e20 max_wall_time 1e20 nlp_lower_bound_inf -1e19 nlp_upper_bound_inf 1e19 "
              "obj_scaling_factor 1 nlp_scaling_method gradient-based hessian_approximation exact hessian_constant no "
              "gradient_approximation exact jacobian_approximation exact findiff_perturbation 1e-7 "
              "warm_start_init_point no derivative_test none derivative_test_tol 1e-4 print_level 5 file_print_level 5 "
              "print_frequency_iter 1 output_file '' file_append no suppress_all_output no option_file_name ipopt.opt "
              "skip_finalize_solution_call no",
              settings);
        return settings;
    }

    template <class Take>
    bool get(const std::string &name, const std::string &prefix, Kind kind, Take take) const {
        static const Settings unset = defaults();
        const auto take_from = [&](const Settings &settings, const std::string &key) -> bool {
            const auto found = settings.find(key);
            if (found == settings.end()) return false;
            if (found->second.kind != kind) THROW_EXCEPTION(OPTION_INVALID, "option \"" + key + "\" has another type")
            return take(found->second), true;
        };
        return take_from(settings_, prefix + name) || take_from(settings_, name) || (take_from(unset, name), false);
    }
};

}  // namespace Ipopt

#endif
