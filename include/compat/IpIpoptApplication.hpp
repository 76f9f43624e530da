// The class through which a C++ client of IPOPT sets options and solves. See docs/switching.md.
#ifndef NPASA_COMPAT_IP_IPOPT_APPLICATION_HPP
#define NPASA_COMPAT_IP_IPOPT_APPLICATION_HPP

#include <fstream>
#include <new>

#include "IpNpasaSession.hpp"

namespace Ipopt {

DECLARE_STD_EXCEPTION(IPOPT_APPLICATION_ERROR);

class IpoptApplication : public ReferencedObject {
public:
    IpoptApplication(bool create_console_out = true, bool = false) {
        if (create_console_out) journalist_->AddFileJournal("console", "stdout", J_ITERSUMMARY);
    }
    IpoptApplication(const IpoptApplication &) = delete;
    IpoptApplication &operator=(const IpoptApplication &) = delete;

    // An application with a copy of the options, and the same journals.
    virtual SmartPtr<IpoptApplication> clone() {
        const SmartPtr<IpoptApplication> copy = new IpoptApplication(false);
        *copy->options_ = *options_, copy->journalist_ = journalist_, copy->rethrows_ = rethrows_;
        return copy;
    }

    virtual SmartPtr<OptionsList> Options() { return options_; }
    virtual SmartPtr<const OptionsList> Options() const { return ConstPtr(options_); }
    virtual SmartPtr<Journalist> Jnlst() { return journalist_; }
    // NULL unless the last solve reached a point.
    virtual SmartPtr<SolveStatistics> Statistics() { return statistics_; }

    // These read options: from the file that option_file_name names, from another, or from a stream. A file need
    // not exist. Without `allow_clobber`, later calls cannot change what it sets.
    virtual ApplicationReturnStatus Initialize(bool allow_clobber = false) {
        std::string path;
        options_->GetStringValue("option_file_name", path, "");
        return Initialize(path, allow_clobber);
    }
    virtual ApplicationReturnStatus Initialize(const char *path, bool allow_clobber = false) {
        return Initialize(std::string(path), allow_clobber);
    }
    virtual ApplicationReturnStatus Initialize(std::string path, bool allow_clobber = false) {
        std::ifstream file(path, std::ios::binary);
        return initialize(path, file, allow_clobber);
    }
    virtual ApplicationReturnStatus Initialize(std::istream &stream, bool allow_clobber = false) {
        return initialize("the options", stream, allow_clobber);
    }

    virtual ApplicationReturnStatus OptimizeTNLP(const SmartPtr<TNLP> &tnlp) {
        statistics_ = nullptr;
        if (!prepare_journals()) return Invalid_Option;
        try {
            if (IsNull(tnlp)) THROW_EXCEPTION(IPOPT_APPLICATION_ERROR, "the TNLP is NULL")
            // As in IPOPT, the application holds the problem until its next solve.
            const SmartPtr<TNLP> held = tnlp_ = tnlp;
            return detail::Session(*held, *options_, *journalist_).run(statistics_);
        } catch (const IpoptException &exception) {
            return exception.ReportException(*journalist_), Unrecoverable_Exception;
        } catch (const std::bad_alloc &) {
            return Insufficient_Memory;
        } catch (...) {
            if (rethrows_) throw;
            return NonIpopt_Exception_Thrown;
        }
    }

    // The start is the TNLP's to give, so this is just another solve.
    virtual ApplicationReturnStatus ReOptimizeTNLP(const SmartPtr<TNLP> &tnlp) { return OptimizeTNLP(tnlp); }

    // With false, an exception from a callback becomes NonIpopt_Exception_Thrown. Returns the setting before.
    bool RethrowNonIpoptException(bool rethrow) { return std::swap(rethrows_, rethrow), rethrow; }

    virtual bool OpenOutputFile(std::string path, EJournalLevel level, bool append = false) {
        SmartPtr<Journal> journal = journalist_->GetJournal("OutputFile:" + path);
        if (IsNull(journal)) journal = journalist_->AddFileJournal("OutputFile:" + path, path, level, append);
        if (IsValid(journal)) journal->SetAllPrintLevels(level);
        return IsValid(journal);
    }

    // npasa has no banner.
    void PrintCopyrightMessage() {}

    static void Version(int &major, int &minor, int &release) {
        using namespace detail;
        GetIpoptVersion(&major, &minor, &release);
    }

private:
    SmartPtr<OptionsList> options_ = new OptionsList;
    SmartPtr<Journalist> journalist_ = new Journalist;
    SmartPtr<SolveStatistics> statistics_;
    SmartPtr<TNLP> tnlp_;
    bool rethrows_ = true;

    ApplicationReturnStatus initialize(const std::string &source, std::istream &stream, bool allow_clobber) {
        const bool is_read = !stream || options_->read(source, stream, allow_clobber);
        return is_read && prepare_journals() ? Solve_Succeeded : Invalid_Option;
    }

    // Follows print_level, output_file and file_print_level, wherever they were set.
    bool prepare_journals() {
        Index level = 0, file_level = 0;
        const SmartPtr<Journal> console = journalist_->GetJournal("console");
        if (options_->GetIntegerValue("print_level", level, "") && IsValid(console))
            console->SetAllPrintLevels(static_cast<EJournalLevel>(level));
        if (!options_->GetIntegerValue("file_print_level", file_level, "")) file_level = level;

        std::string path;
        bool append = false;
        options_->GetStringValue("output_file", path, ""), options_->GetBoolValue("file_append", append, "");
        if (path.empty() || OpenOutputFile(path, static_cast<EJournalLevel>(file_level), append)) return true;
        return std::fprintf(stderr, "npasa: cannot open the output file %s\n", path.c_str()), false;
    }
};

}  // namespace Ipopt

inline Ipopt::IpoptApplication *IpoptApplicationFactory() { return new Ipopt::IpoptApplication; }

#endif
