// Where the log goes: a Journalist hands each piece of text to the journals whose print level admits it.
#ifndef NPASA_COMPAT_IP_JOURNALIST_HPP
#define NPASA_COMPAT_IP_JOURNALIST_HPP

#include <ostream>

#include "IpSmartPtr.hpp"
#include "IpUtils.hpp"

namespace Ipopt {

enum EJournalLevel {
    J_INSUPPRESSIBLE = -1,
    J_NONE, J_ERROR, J_STRONGWARNING, J_SUMMARY, J_WARNING, J_ITERSUMMARY, J_DETAILED, J_MOREDETAILED, J_VECTOR,
    J_MOREVECTOR, J_MATRIX, J_MOREMATRIX, J_ALL, J_LAST_LEVEL
};

// All of npasa's log is J_MAIN.
enum EJournalCategory {
    J_DBG, J_STATISTICS, J_MAIN, J_INITIALIZATION, J_BARRIER_UPDATE, J_SOLVE_PD_SYSTEM, J_FRAC_TO_BOUND,
    J_LINEAR_ALGEBRA, J_LINE_SEARCH, J_HESSIAN_APPROXIMATION, J_SOLUTION, J_DOCUMENTATION, J_NLP, J_TIMING_STATISTICS,
    J_USER_APPLICATION, J_USER1, J_USER2, J_USER3, J_USER4, J_USER5, J_USER6, J_USER7, J_USER8, J_USER9, J_USER10,
    J_USER11, J_USER12, J_USER13, J_USER14, J_USER15, J_USER16, J_USER17, J_LAST_CATEGORY
};

namespace detail {

inline std::string formatted(const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    std::vector<char> text(static_cast<std::size_t>(std::max(std::vsnprintf(nullptr, 0, format, again), 0)) + 1);
    va_end(again);
    std::vsnprintf(text.data(), text.size(), format, arguments);
    return text.data();
}

}  // namespace detail

// One destination, with a print level for each category.
class Journal : public ReferencedObject {
public:
    Journal(const std::string &name, EJournalLevel level) : name_(name), levels_(J_LAST_CATEGORY, level) {}

    virtual std::string Name() { return name_; }
    virtual void SetPrintLevel(EJournalCategory category, EJournalLevel level) { levels_.at(category) = level; }
    virtual void SetAllPrintLevels(EJournalLevel level) { levels_.assign(levels_.size(), level); }
    virtual bool IsAccepted(EJournalCategory category, EJournalLevel level) const { return level <= levels_.at(category); }

    virtual void Print(EJournalCategory category, EJournalLevel level, const char *text) { PrintImpl(category, level, text); }
    virtual void Printf(EJournalCategory category, EJournalLevel level, const char *format, va_list arguments) {
        PrintfImpl(category, level, format, arguments);
    }
    virtual void FlushBuffer() { FlushBufferImpl(); }

protected:
    virtual void PrintImpl(EJournalCategory category, EJournalLevel level, const char *text) = 0;
    virtual void PrintfImpl(EJournalCategory category, EJournalLevel level, const char *format, va_list arguments) = 0;
    virtual void FlushBufferImpl() = 0;

private:
    std::string name_;
    std::vector<EJournalLevel> levels_;
};

class FileJournal : public Journal {
public:
    using Journal::Journal;
    FileJournal(const FileJournal &) = delete;
    FileJournal &operator=(const FileJournal &) = delete;
    ~FileJournal() override { close(); }

    // The names "stdout" and "stderr" mean those streams.
    virtual bool Open(const char *path, bool append = false) {
        close();
        const std::string name = path;
        file_ = name == "stdout" ? stdout : name == "stderr" ? stderr : std::fopen(path, append ? "a" : "w");
        return file_ != nullptr;
    }

protected:
    void PrintImpl(EJournalCategory, EJournalLevel, const char *text) override {
        if (file_) std::fputs(text, file_);
    }
    void PrintfImpl(EJournalCategory, EJournalLevel, const char *format, va_list arguments) override {
        if (file_) std::vfprintf(file_, format, arguments);
    }
    void FlushBufferImpl() override {
        if (file_) std::fflush(file_);
    }

private:
    std::FILE *file_ = nullptr;

    void close() {
        if (file_ && file_ != stdout && file_ != stderr) std::fclose(file_);
    }
};

class StreamJournal : public Journal {
public:
    using Journal::Journal;
    void SetOutputStream(std::ostream *stream) { stream_ = stream; }

protected:
    void PrintImpl(EJournalCategory, EJournalLevel, const char *text) override {
        if (stream_) *stream_ << text;
    }
    void PrintfImpl(EJournalCategory category, EJournalLevel level, const char *format, va_list arguments) override {
        PrintImpl(category, level, detail::formatted(format, arguments).c_str());
    }
    void FlushBufferImpl() override {
        if (stream_) stream_->flush();
    }

private:
    std::ostream *stream_ = nullptr;
};

class Journalist : public ReferencedObject {
public:
    __attribute__((format(printf, 4, 5))) virtual void Printf(EJournalLevel level, EJournalCategory category,
                                                              const char *format, ...) const {
        va_list arguments;
        va_start(arguments, format);
        VPrintf(level, category, format, arguments);
        va_end(arguments);
    }

    virtual void VPrintf(EJournalLevel level, EJournalCategory category, const char *format, va_list arguments) const {
        if (!ProduceOutput(level, category)) return;
        const std::string text = detail::formatted(format, arguments);
        for (const SmartPtr<Journal> &journal : journals_)
            if (journal->IsAccepted(category, level)) journal->Print(category, level, text.c_str());
    }

    virtual bool ProduceOutput(EJournalLevel level, EJournalCategory category) const {
        return std::any_of(journals_.begin(), journals_.end(),
                           [=](const SmartPtr<Journal> &journal) { return journal->IsAccepted(category, level); });
    }

    virtual void FlushBuffer() const {
        for (const SmartPtr<Journal> &journal : journals_) journal->FlushBuffer();
    }

    // Refuses a name that is taken.
    virtual bool AddJournal(const SmartPtr<Journal> journal) {
        if (IsNull(journal) || IsValid(GetJournal(journal->Name()))) return false;
        return journals_.push_back(journal), true;
    }

    // NULL if the name is taken, or the file cannot be opened.
    virtual SmartPtr<Journal> AddFileJournal(const std::string &name, const std::string &path,
                                             EJournalLevel level = J_WARNING, bool append = false) {
        const SmartPtr<FileJournal> journal = new FileJournal(name, level);
        const bool added = IsNull(GetJournal(name)) && journal->Open(path.c_str(), append) && AddJournal(journal);
        return added ? GetRawPtr(journal) : nullptr;
    }

    virtual SmartPtr<Journal> GetJournal(const std::string &name) {
        for (const SmartPtr<Journal> &journal : journals_)
            if (journal->Name() == name) return journal;
        return nullptr;
    }

    virtual void DeleteAllJournals() { journals_.clear(); }

private:
    std::vector<SmartPtr<Journal>> journals_;
};

}  // namespace Ipopt

#endif
