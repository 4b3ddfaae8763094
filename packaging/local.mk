EXTRA_DIST += debian/changelog debian/control debian/copyright debian/rules debian/source/format \
	packaging/adcscope.1.in packaging/adcscope.bash packaging/manual.awk packaging/test-install

dist_pkgdata_DATA = docs/report.schema.json
dist_doc_DATA = README
completiondir = $(datadir)/bash-completion/completions
exampledir = $(pkgdatadir)/examples

if NATIVE_BUILD
man1_MANS = adcscope.1
endif
CLEANFILES += adcscope.1

adcscope.1: packaging/adcscope.1.in packaging/manual.awk adcscope$(EXEEXT)
	$(AM_V_GEN)LC_ALL=C $(AWK) -v program=./adcscope$(EXEEXT) -v version='$(VERSION)' \
	  -v docdir='$(docdir)' -v pkgdatadir='$(pkgdatadir)' \
	  -f $(srcdir)/packaging/manual.awk $(srcdir)/packaging/adcscope.1.in >$@.tmp
	$(AM_V_at)mv $@.tmp $@

# Pages and examples are installed as they are found, so that a new one needs no line here.
list_pages = cd $(srcdir) && find docs -type f ! -name '.*'
list_examples = cd $(srcdir)/examples && ls

install-data-local:
	$(MKDIR_P) "$(DESTDIR)$(completiondir)" "$(DESTDIR)$(exampledir)"
	$(INSTALL_DATA) $(srcdir)/packaging/adcscope.bash "$(DESTDIR)$(completiondir)/adcscope"
	$(INSTALL_DATA) $(srcdir)/examples/* "$(DESTDIR)$(exampledir)"
	for page in $$($(list_pages)); do \
	  $(MKDIR_P) "$(DESTDIR)$(docdir)/$${page%/*}" && \
	  $(INSTALL_DATA) $(srcdir)/$$page "$(DESTDIR)$(docdir)/$$page" || exit; \
	done

installcheck-local:
	"$(DESTDIR)$(bindir)/adcscope" synth -o - | \
	  "$(DESTDIR)$(bindir)/adcscope" verify - --rate 200M --require pipeline-delay,preblank-code

uninstall-local:
	rm -f "$(DESTDIR)$(completiondir)/adcscope"
	for example in $$($(list_examples)); do rm -f "$(DESTDIR)$(exampledir)/$$example"; done
	for page in $$($(list_pages)); do rm -f "$(DESTDIR)$(docdir)/$$page"; done

# A header that no local.mk lists still builds here, and would be missed only in the tarball.
dist-hook:
	chmod -R u+w $(distdir)
	for header in $$(cd $(srcdir) && find $(source_folders) -name '*.h'); do \
	  test -f $(distdir)/$$header || \
	    { $(MKDIR_P) $(distdir)/$${header%/*} && cp -p $(srcdir)/$$header $(distdir)/$$header; } || \
	    exit; \
	done
	find $(distdir) -name __pycache__ -prune -exec rm -rf {} +
